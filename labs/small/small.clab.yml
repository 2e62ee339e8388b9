# Written by igptune, for containerlab 0.44.0 or later.
name: "small"
topology:
  kinds:
    linux:
      image: "quay.io/frrouting/frr:10.5.1"
      # `start` runs a node's ROUTER.sh, and cuts the node off if a line fails.
      exec: ["sh /igptune/start"]
      # No management network: its default route would carry cut-off traffic out of the lab.
      network-mode: none
  nodes:
    "sea":
      kind: linux
      binds:
        - "sea.conf:/etc/frr/frr.conf:ro"
        - "daemons:/etc/frr/daemons:ro"
        - "vtysh:/etc/frr/vtysh.conf:ro"
        - "start:/igptune/start:ro"
      sysctls:
        net.ipv4.ip_forward: "1"
        net.ipv4.conf.all.rp_filter: "0"
        net.ipv4.conf.default.rp_filter: "0"
        net.ipv4.conf.all.send_redirects: "0"
        net.ipv4.conf.default.send_redirects: "0"
        net.ipv4.igmp_max_memberships: "1024"
        net.ipv4.fib_multipath_hash_policy: "3"
        net.ipv4.fib_multipath_hash_fields: "55"
    "sfo":
      kind: linux
      binds:
        - "sfo.conf:/etc/frr/frr.conf:ro"
        - "daemons:/etc/frr/daemons:ro"
        - "vtysh:/etc/frr/vtysh.conf:ro"
        - "start:/igptune/start:ro"
      sysctls:
        net.ipv4.ip_forward: "1"
        net.ipv4.conf.all.rp_filter: "0"
        net.ipv4.conf.default.rp_filter: "0"
        net.ipv4.conf.all.send_redirects: "0"
        net.ipv4.conf.default.send_redirects: "0"
        net.ipv4.igmp_max_memberships: "1024"
        net.ipv4.fib_multipath_hash_policy: "3"
        net.ipv4.fib_multipath_hash_fields: "55"
    "den":
      kind: linux
      binds:
        - "den.conf:/etc/frr/frr.conf:ro"
        - "daemons:/etc/frr/daemons:ro"
        - "vtysh:/etc/frr/vtysh.conf:ro"
        - "start:/igptune/start:ro"
      sysctls:
        net.ipv4.ip_forward: "1"
        net.ipv4.conf.all.rp_filter: "0"
        net.ipv4.conf.default.rp_filter: "0"
        net.ipv4.conf.all.send_redirects: "0"
        net.ipv4.conf.default.send_redirects: "0"
        net.ipv4.igmp_max_memberships: "1024"
        net.ipv4.fib_multipath_hash_policy: "3"
        net.ipv4.fib_multipath_hash_fields: "55"
    "dal":
      kind: linux
      binds:
        - "dal.conf:/etc/frr/frr.conf:ro"
        - "daemons:/etc/frr/daemons:ro"
        - "vtysh:/etc/frr/vtysh.conf:ro"
        - "start:/igptune/start:ro"
      sysctls:
        net.ipv4.ip_forward: "1"
        net.ipv4.conf.all.rp_filter: "0"
        net.ipv4.conf.default.rp_filter: "0"
        net.ipv4.conf.all.send_redirects: "0"
        net.ipv4.conf.default.send_redirects: "0"
        net.ipv4.igmp_max_memberships: "1024"
        net.ipv4.fib_multipath_hash_policy: "3"
        net.ipv4.fib_multipath_hash_fields: "55"
    "chi":
      kind: linux
      binds:
        - "chi.conf:/etc/frr/frr.conf:ro"
        - "daemons:/etc/frr/daemons:ro"
        - "vtysh:/etc/frr/vtysh.conf:ro"
        - "start:/igptune/start:ro"
      sysctls:
        net.ipv4.ip_forward: "1"
        net.ipv4.conf.all.rp_filter: "0"
        net.ipv4.conf.default.rp_filter: "0"
        net.ipv4.conf.all.send_redirects: "0"
        net.ipv4.conf.default.send_redirects: "0"
        net.ipv4.igmp_max_memberships: "1024"
        net.ipv4.fib_multipath_hash_policy: "3"
        net.ipv4.fib_multipath_hash_fields: "55"
    "nyc":
      kind: linux
      binds:
        - "nyc.conf:/etc/frr/frr.conf:ro"
        - "daemons:/etc/frr/daemons:ro"
        - "vtysh:/etc/frr/vtysh.conf:ro"
        - "start:/igptune/start:ro"
      sysctls:
        net.ipv4.ip_forward: "1"
        net.ipv4.conf.all.rp_filter: "0"
        net.ipv4.conf.default.rp_filter: "0"
        net.ipv4.conf.all.send_redirects: "0"
        net.ipv4.conf.default.send_redirects: "0"
        net.ipv4.igmp_max_memberships: "1024"
        net.ipv4.fib_multipath_hash_policy: "3"
        net.ipv4.fib_multipath_hash_fields: "55"
  links:
    - endpoints: ["sea:eth1", "sfo:eth1"]
      mtu: 1600
    - endpoints: ["sea:eth2", "chi:eth1"]
      mtu: 1600
    - endpoints: ["sfo:eth2", "den:eth1"]
      mtu: 1600
    - endpoints: ["sfo:eth3", "dal:eth1"]
      mtu: 1600
    - endpoints: ["den:eth2", "chi:eth2"]
      mtu: 1600
    - endpoints: ["den:eth3", "dal:eth2"]
      mtu: 1600
    - endpoints: ["dal:eth3", "nyc:eth1"]
      mtu: 1600
    - endpoints: ["chi:eth3", "nyc:eth2"]
      mtu: 1600
    - endpoints: ["dal:eth4", "chi:eth4"]
      mtu: 1600
