"""The steps of docs/tutorials. Each yields the logs and labels that it saw; docs/make_screenshots.py adds pictures."""


def add_terrain(user):
    user.choose("Elevation", "Elevation")
    user.choose("Land cover raster", "Land cover")
    user.choose("Land cover speeds", "Built in, for ESA WorldCover")
    user.type("Terrain cell size (m)", "20")


def clinics(user):
    def walk_to_the_clinics():
        user.choose("How people travel", "On foot all the way")
        user.type("Times (minutes)", "10, 15, 20")
        user.choose("Direction of travel", "Towards the sources")

    user.menu("Open the sample project")
    user.menu("Isochrones", picture="menu")
    walk_to_the_clinics()
    user.look("clinics-dialog", user.dialog)
    yield user.run()
    user.close()
    user.look("clinics-map")

    user.menu("Population within travel times")
    walk_to_the_clinics()
    user.choose("Population raster", "Population")
    yield user.run()
    add_terrain(user)
    yield user.run()
    user.close()


def fire_station(user):
    user.menu("Open the sample project")
    for algorithm in ("Isochrones", "Nearest source by travel time"):
        user.menu(algorithm)
        user.choose("How people travel", "In one's own vehicle, then on foot")
        user.choose("Sources", "Fire station")
        user.type("Times (minutes)", "5, 8, 12")
        user.type("Delay of all sources (minutes)", "2")
        yield user.run()
        user.close()
        if algorithm == "Isochrones":
            user.look("fire-station-map")


def across_country(user):
    user.menu("Open the sample project")
    user.menu("Quickest path (point to point)")
    user.choose("How people travel", "On foot all the way")
    user.pick("Start point", 950, 3520)
    user.pick("End point", 4700, 3750)
    yield user.run()
    add_terrain(user)
    yield user.run()
    user.close()
    user.look("across-map")

    user.menu("Live quickest path")
    add_terrain(user)
    user.run()
    user.close()
    user.click_map(380, 150)
    user.point_at(5150, 3600)
    yield user.wait_for_the_path()
    user.look("across-live")
    user.click_map(5150, 3600)
    user.wait_for_the_path()


TUTORIALS = {"clinics": clinics, "fire-station": fire_station, "across-country": across_country}
