"""What the site posts and checks under the co-optimized design: MCPCs, adders and awards."""
