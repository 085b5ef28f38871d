"""Files from map programs: GeoJSON and GPX for places, and GraphML for streets."""
