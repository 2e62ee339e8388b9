# How igptune push and pull reach the routers, in Nornir's format. These hosts do not exist.
sea: {hostname: sea.small.example, username: netops, platform: frr}
sfo: {hostname: sfo.small.example, username: netops, platform: frr}
den: {hostname: den.small.example, username: netops, platform: frr}
dal: {hostname: dal.small.example, username: netops, platform: frr}
chi: {hostname: chi.small.example, username: netops, platform: frr}
nyc: {hostname: nyc.small.example, username: netops, platform: frr}
