"""What the plugin adds to the QGIS window: the menu, the sample project and the live map tool."""
