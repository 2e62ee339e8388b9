# Written by igptune, for containerlab 0.44.0 or later.
name: "backbone"
topology:
  kinds:
    linux:
      image: "quay.io/frrouting/frr:10.5.1"
      # `start` runs a node's ROUTER.sh, and cuts the node off if a line fails.
      exec: ["sh /igptune/start"]
      # No management network: its default route would carry cut-off traffic out of the lab.
      network-mode: none
  nodes:
    "lon1":
      kind: linux
      binds:
        - "lon1.conf:/etc/frr/frr.conf:ro"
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
    "ams1":
      kind: linux
      binds:
        - "ams1.conf:/etc/frr/frr.conf:ro"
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
    "par1":
      kind: linux
      binds:
        - "par1.conf:/etc/frr/frr.conf:ro"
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
    "fra1":
      kind: linux
      binds:
        - "fra1.conf:/etc/frr/frr.conf:ro"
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
    "ham1":
      kind: linux
      binds:
        - "ham1.conf:/etc/frr/frr.conf:ro"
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
    "ber1":
      kind: linux
      binds:
        - "ber1.conf:/etc/frr/frr.conf:ro"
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
    "waw1":
      kind: linux
      binds:
        - "waw1.conf:/etc/frr/frr.conf:ro"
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
    "prg1":
      kind: linux
      binds:
        - "prg1.conf:/etc/frr/frr.conf:ro"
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
    "vie1":
      kind: linux
      binds:
        - "vie1.conf:/etc/frr/frr.conf:ro"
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
    "zrh1":
      kind: linux
      binds:
        - "zrh1.conf:/etc/frr/frr.conf:ro"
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
    "mil1":
      kind: linux
      binds:
        - "mil1.conf:/etc/frr/frr.conf:ro"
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
    "mrs1":
      kind: linux
      binds:
        - "mrs1.conf:/etc/frr/frr.conf:ro"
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
    - endpoints: ["lon1:Bundle-Ether1", "ams1:ae0.0"]
      mtu: 1600
    - endpoints: ["lon1:Bundle-Ether2", "par1:ae0.0"]
      mtu: 1600
    - endpoints: ["lon1:eth1", "fra1:eth1"]
      mtu: 1600
    - endpoints: ["ams1:eth1", "fra1:eth2"]
      mtu: 1600
    - endpoints: ["ams1:eth2", "fra1:eth3"]
      mtu: 1600
    - endpoints: ["ams1:eth3", "par1:eth1"]
      mtu: 1600
    - endpoints: ["ams1:eth4", "ham1:eth1"]
      mtu: 1600
    - endpoints: ["par1:ae1.0", "fra1:Bundle-Ether1"]
      mtu: 1600
    - endpoints: ["par1:eth2", "mrs1:eth1"]
      mtu: 1600
    - endpoints: ["par1:eth3", "zrh1:eth1"]
      mtu: 1600
    - endpoints: ["fra1:eth4", "ham1:eth2"]
      mtu: 1600
    - endpoints: ["fra1:eth5", "prg1:eth1"]
      mtu: 1600
    - endpoints: ["fra1:eth6", "vie1:eth1"]
      mtu: 1600
    - endpoints: ["fra1:eth7", "zrh1:eth2"]
      mtu: 1600
    - endpoints: ["ham1:eth3", "ber1:eth1"]
      mtu: 1600
    - endpoints: ["ber1:eth2", "waw1:eth1"]
      mtu: 1600
    - endpoints: ["ber1:eth3", "prg1:eth2"]
      mtu: 1600
    - endpoints: ["waw1:eth2", "vie1:eth2"]
      mtu: 1600
    - endpoints: ["prg1:eth3", "vie1:eth3"]
      mtu: 1600
    - endpoints: ["vie1:eth4", "mil1:eth1"]
      mtu: 1600
    - endpoints: ["zrh1:eth3", "mil1:eth2"]
      mtu: 1600
    - endpoints: ["mil1:eth3", "mrs1:eth2"]
      mtu: 1600
