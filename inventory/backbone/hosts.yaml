# How igptune push and pull reach the routers, in Nornir's format. These hosts do not exist.
lon1: {hostname: lon1.backbone.example, groups: [iosxr]}
ams1: {hostname: ams1.backbone.example, groups: [junos]}
par1: {hostname: par1.backbone.example, groups: [junos]}
fra1: {hostname: fra1.backbone.example, groups: [iosxr]}
ham1: {hostname: ham1.backbone.example, groups: [frr]}
ber1: {hostname: ber1.backbone.example, groups: [junos]}
waw1: {hostname: waw1.backbone.example, groups: [frr]}
prg1: {hostname: prg1.backbone.example, groups: [frr]}
vie1: {hostname: vie1.backbone.example, groups: [iosxr]}
zrh1: {hostname: zrh1.backbone.example, groups: [junos]}
mil1: {hostname: mil1.backbone.example, groups: [iosxr]}
mrs1: {hostname: mrs1.backbone.example, groups: [junos]}
