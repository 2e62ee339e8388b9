format: 1
name: frozen
igp: isis
process: CORE
level: 1
metric_style: narrow
