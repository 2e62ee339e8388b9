"""Link-state databases, as OSPF and IS-IS routers print them."""
