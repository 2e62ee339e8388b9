"""A small file in each format, with the quirks of real ones."""

SNDLIB_NATIVE = """?SNDlib native format; type: network; version: 1.0
# a comment (with brackets
NODES (
  Oslo ( 10.75 59.91 )
  Bergen ( 5.32 60.39 )
  Bodo
)
LINKS (
  L1 ( Oslo Bergen ) 622.00 0.00 0.00 1.00 ( 155.00 9.00 )
  L2 ( Bergen Bodo ) 0.00 0.00 0.00 1.00 ( 155.00 9.00 2488.00 20.00 )
)
DEMANDS (
  D1 ( Oslo Bodo ) 1 40.00 UNLIMITED
  D2 ( Oslo Bodo ) 1 2.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 (
    P_0 ( L1 L2 )
  )
)
"""

SNDLIB_XML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <networkStructure>
  <nodes>
   <node id="Oslo"><coordinates><x>10.75</x><y>59.91</y></coordinates></node>
   <node id="Bergen"><coordinates><x>5.32</x><y>60.39</y></coordinates></node>
   <node id="Bodo"/>
  </nodes>
  <links>
   <link id="L1"><source>Oslo</source><target>Bergen</target>
    <preInstalledModule><capacity>622.0</capacity></preInstalledModule></link>
   <link id="L2"><source>Bergen</source><target>Bodo</target>
    <additionalModules><addModule><capacity>155</capacity></addModule></additionalModules></link>
  </links>
 </networkStructure>
 <demands>
  <demand><source>Oslo</source><target>Bodo</target><demandValue> 42 </demandValue></demand>
 </demands>
</network>
"""

SNDLIB_MATRIX = """<network><meta><time>{}</time><unit>GBITPERSEC</unit></meta><demands>
<demand><source>{}</source><target>Oslo</target><demandValue>{}</demandValue></demand>
</demands></network>"""

REPETITA_GRAPH = """NODES 3
label x y
Oslo,+Norway 10.75 59.91
Bergen 5.32 60.39
Bodo 14.4 67.28

EDGES 8
label src dest weight bw delay
e0 0 1 10 1000000 1500
e1 0 1 20 2500000 1500
e2 1 0 21 2500000 1500
e3 1 0 10 1000000 1500
e4 1 2 5 155000 4000
e5 2 1 5 155000 4000
e6 2 2 1 155000 0
e7 2 0 1 155000 0
"""

REPETITA_DEMANDS = "DEMANDS 3\nlabel src dest bw\nd0 0 2 42000\nd1 1 1 9\nd2 0 2 500\n"

GML = """graph [
  label "Nordic"
  node [ id 0 label "Troms&#248;" Longitude 18.96 Latitude 69.65 ]
  node [ id 1 label "None" ]
  node [ id 2 label "None" ]
  edge [ source 0 target 1 LinkSpeedRaw 2500000000.0 id "e0" ]
  edge [ source 0 target 1 LinkType "OC-12" id "e0" ]
  edge [ source 1 target 2 LinkLabel "Dark [fibre]" ]
]
"""

GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key attr.name="label" for="node" id="d0"/><key attr.name="Longitude" for="node" id="d1"/>
<key attr.name="Latitude" for="node" id="d2"/><key attr.name="LinkSpeedRaw" for="edge" id="d3"/>
<key attr.name="LinkType" for="edge" id="d4"/>
<graph edgedefault="undirected">
<node id="0"><data key="d0">Tromsø</data><data key="d1">18.96</data><data key="d2">69.65</data>
</node>
<node id="1"><data key="d0">None</data></node><node id="2"><data key="d0">None</data></node>
<edge source="0" target="1"><data key="d3">2500000000.0</data></edge>
<edge source="0" target="1"><data key="d4">OC-12</data></edge>
<edge source="1" target="2"/>
</graph></graphml>
"""

PYNTM = """INTERFACES_TABLE
node_object_name remote_node_object_name name cost capacity circuit_id
P Q pq1 4 100 x
P Q pq2 4 100 y
Q P qp2 6 100 y
Q P qp1 5 100 x

NODES_TABLE
name lon lat
P 1 2
Z 0 0

DEMANDS_TABLE
source dest traffic name
P Q 30 one
P Q 12 two
P Z 5 stranded

RSVP_LSP_TABLE
source dest name
P Q tunnel
""".replace(" ", "\t")

CONTAINERLAB = """name: core
topology:
  defaults: {kind: linux}
  kinds:
    linux: {image: registry.example/frr:10}
  nodes:
    NO:
    xr: {kind: cisco_xrd}
    mx: {kind: juniper_vmx}
    sw: {kind: bridge}
  links:
    - endpoints: ["NO:eth1", "xr:Gi0-0-0-1"]
      ipv4: [192.0.2.0/31, 192.0.2.1/31]
      vars: {capacity: 100G, metric: 7}
    - endpoints: [{node: sw, interface: p1}, {node: mx, interface: ge-0/0/2}]
    - endpoints: ["xr:eth3", "sw:p2"]
    - endpoints: ["NO:eth2", "host:out"]
"""

NETLAB = """provider: clab
defaults.device: frr
module: [ospf]
groups:
  edge: {members: [r4], device: iosxr}
nodes:
  r1:
  r2:
  r3: {device: vjunos-router}
  r4:
  h1: {device: linux}
links:
- r1-r2
- r2:
  r3:
  ospf.cost: 20
  bandwidth: 10000000
- r1: {ospf.cost: 7}
  r4.ospf.cost: 8
- interfaces: [{node: r2, ospf: {cost: 3}}, r4]
  ospf.cost: 4
- [r1, r2, r3]
- r1-h1
- {group: core, ospf.cost: 55, members: [r3-r4]}
- {r1: , r2: , disable: True}
- {r1: , r3: , ospf: False}
"""

NETBOX_CABLES = """ID,Label,Device A,Termination A,Device B,Termination B,Status,Type,Length
11,,lis1,HundredGigE0/0/0/1,mad1,et-0/0/1,Connected,Single-mode Fiber,
12,,mad1,et-0/0/2,bcn1,et-0/0/2,Connected,Single-mode Fiber,
13,,lis1,HundredGigE0/0/0/2,bcn1,et-0/0/3,Planned,Single-mode Fiber,
"""
