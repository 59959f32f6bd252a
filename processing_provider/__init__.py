"""The Processing provider: declare parameters, read layers, call the core, write and style the results.

The provider must list its algorithms even where the core's libraries are missing, so at its top a module here
imports none of them, and of the core only what needs none, such as `options`.
"""
