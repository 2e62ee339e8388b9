format: 1
name: every column
igp: isis
process: CORE
level: 2
metric_style: wide
