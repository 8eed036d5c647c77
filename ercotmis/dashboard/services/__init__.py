"""What pages show of Ancillary Services under co-optimization: MCPCs, curves and their causes."""
