name: every column
igp: isis
process: CORE
metric_style: wide
