format: 1
name: backbone
igp: isis
process: CORE
level: 2
metric_style: wide
