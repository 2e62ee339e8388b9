junos:
  platform: juniper_junos
iosxr:
  platform: cisco_xr
