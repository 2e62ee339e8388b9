# Written by igptune. Start it with: containerlab deploy -t small.clab.yml
name: "small"
topology:
  defaults:
    kind: linux
    image: "quay.io/frrouting/frr:10.5.1"
    # No management network: its default route would carry cut-off traffic out of the lab.
    network-mode: none
  nodes:
    "sea":
      binds:
        - "sea.conf:/etc/frr/frr.conf"
        - "daemons:/etc/frr/daemons"
        - "vtysh:/etc/frr/vtysh.conf"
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
      binds:
        - "sfo.conf:/etc/frr/frr.conf"
        - "daemons:/etc/frr/daemons"
        - "vtysh:/etc/frr/vtysh.conf"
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
      binds:
        - "den.conf:/etc/frr/frr.conf"
        - "daemons:/etc/frr/daemons"
        - "vtysh:/etc/frr/vtysh.conf"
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
      binds:
        - "dal.conf:/etc/frr/frr.conf"
        - "daemons:/etc/frr/daemons"
        - "vtysh:/etc/frr/vtysh.conf"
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
      binds:
        - "chi.conf:/etc/frr/frr.conf"
        - "daemons:/etc/frr/daemons"
        - "vtysh:/etc/frr/vtysh.conf"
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
      binds:
        - "nyc.conf:/etc/frr/frr.conf"
        - "daemons:/etc/frr/daemons"
        - "vtysh:/etc/frr/vtysh.conf"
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
