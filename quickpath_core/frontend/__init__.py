"""What the command line and the QGIS plugin may use beside the public names and `options`. It is not for scripts.

`words` and `files` need no library, so that QGIS can list its algorithms, and `quickpath --help` answer, without any.
"""
