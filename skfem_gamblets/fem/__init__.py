"""From meshes and graphs to matrices: conductivity, assembly and boundaries."""
