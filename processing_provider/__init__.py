"""The Processing provider: declare parameters, read layers, call the core, write and style the results.

The provider must list its algorithms even where the core's libraries are missing, so no module here imports
the core or any of them at its top.
"""
