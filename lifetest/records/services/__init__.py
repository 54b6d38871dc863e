"""Every write to the records. Each service checks permission and the rules, then stores with a trail entry."""
