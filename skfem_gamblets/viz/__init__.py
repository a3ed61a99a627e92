"""Pictures, the PyVista accessor, the ParaView filter and the demo."""
