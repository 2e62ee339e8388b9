junos:
  platform: juniper_junos
iosxr:
  platform: cisco_xr
frr:
  platform: linux
  data:
    sudo: true
