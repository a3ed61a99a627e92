"""The package inside other programs: the PyVista accessor and the ParaView filter."""
