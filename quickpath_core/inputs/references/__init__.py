"""What GDAL would read beside a file, found without opening that file in GDAL."""
