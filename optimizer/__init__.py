"""Find, prove and deploy IGP metrics, TE links and LSPs."""
