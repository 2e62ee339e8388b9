format: 1
name: small
igp: ospf
process: '1'
area: 0.0.0.0
