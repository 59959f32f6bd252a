"""The one input stage: users' layers, files and points become clean arrays in local metres.

`scene.read_scene` reads roads and obstacles, `places.read_places` the points of a query, and `reading` opens files.
"""
