"""Points as surveyors, navigators and GIS programs list them."""

import io

import numpy as np
import pandas as pd
import pytest

from qccp_bnb import InputError, from_points, read
from tests.qccp_bnb.formats.samples import saved

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PLACES = np.array([[-70.5, -33.25], [-0.75, -0.51]])


def points(tmp_path, text, **options):
    return read(saved(tmp_path, text), length_cost=1, **options)


@pytest.mark.parametrize(
    "text",
    [
        "Latitude (S),Longitude (W)\n33.25,70.5\n0.51,0.75\n",
        "Lat [°S],Lon [°W]\n33.25,70.5\n0.51,0.75\n",
        "lat_s,lon_w\n33.25,70.5\n0.51,0.75\n",
        "South latitude,West longitude\n33.25,70.5\n0.51,0.75\n",
        "Latitude (S),Longitude (W)\n-33.25,-70.5\n-0.51,-0.75\n",
        "Latitude (N),Longitude (E)\n-33.25,-70.5\n-0.51,-0.75\n",
        "Lat (N/S),Lon (E/W)\n-33.25,-70.5\n-0.51,-0.75\n",
        "Lat (south negative),Lon (-W)\n-33.25,-70.5\n-0.51,-0.75\n",
        "lat (d m s),lon (d m s)\n-33 15 0,-70 30 0\n-0 30 36,-0 45 0\n",
        "lat,NS,lon,EW\n33.25,S,70.5,W\n0.51,S,0.75,W\n",
        "GPSLatitudeRef,GPSLatitude,GPSLongitudeRef,GPSLongitude\nSouth,33.25,West,70.5\nSouth,0.51,West,0.75\n",
        "Lat Deg,Lat Min,Lon Deg,Lon Min\n-33,15,-70,30\n-0,30.6,0,-45\n",
        "Lat Min,Lat Deg (S),Lon Min,Lon Deg (W)\n15,33,30,70\n30.6,0,45,0\n",
        "LatD,LatM,LatS,NS,LonD,LonM,LonS,EW\n33,15,0,S,70,30,0,W\n0,30,36,S,0,45,0,W\n",
        "latd,latm,lats,latNS,longd,longm,longs,longEW\n33,15,0,S,70,30,0,W\n0,30,36,S,0,45,0,W\n",
        "Lat,Min,Sec,Hem,Lon,Min,Sec,Hem\n33,15,0,S,70,30,0,W\n0,30,36,S,0,45,0,W\n",
        "lat,lon\n33°15'S,70°30'W\n0°30'36\"S,0°45′00″W\n",
        "lat,lon\nS 33° 15.000,W 070° 30.000\nS 00° 30.600,W 000° 45.000\n",
        "lat,lon\n-33:15:00,-70 30 00\n-0d30m36s,-0.75\n",
        'lat,lon\n"33,25° S",70.5W\n0-30.6S,0.75 west\n',
        "Lat (S),Lon (W)\n33°15',70°30'\n0°30.6',0°45'\n",
        "lat,lon,minutes,lat_min,lon_min\n-33.25,-70.5,5,1,1\n-0.51,-0.75,10,2,2\n",
        "LongName,lat,lon,start,end\na,-33.25,-70.5,8:00,9:00\nb,-0.51,-0.75,9:00,10:00\n",
        "lat,lon,from,to,weight\n-33.25,-70.5,8,9,1\n-0.51,-0.75,9,10,1\n",
        "geom\nSRID=4326;POINT(-70.5 -33.25)\nSRID=4326;POINT(-0.75 -0.51)\n",
    ],
)
def test_places_on_the_earth(tmp_path, text):
    assert points(tmp_path, text).coordinates == pytest.approx(PLACES)
    if "Min,Sec" not in text:  # pandas renames headings that repeat, and loses the sign of -0
        frame = pd.read_csv(io.StringIO(text.replace("-0,30.6", "0,-30.6")))
        instance = from_points(frame, length_cost=1)
        assert instance.coordinates == pytest.approx(PLACES) and instance.options["coordinates"] == "lat-lon"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ('WKT,name\n"POINT (-70.5 -33.25)",a\n"POINT (-0.75 -0.51)",b\n', {}),
        (
            "wkt_geom\tname\nPointZ (-70.5 -33.25 9)\ta\nMultiPointZ ((-0.75 -0.51 8))\tb\n",
            {"coordinates": "lat-lon"},
        ),
        ("name,where\na,POINT M (-70.5 -33.25 1)\nb,POINT M (-0.75 -0.51 2)\n", {"columns": "wkt=where"}),
        ("a,POINT(-70.5 -33.25)\nb,POINT(-0.75 -0.51)\n", {"columns": "label,wkt"}),
        ("Shape\nOID_,Name,POINT_X,POINT_Y\n1,a,-70.5,-33.25\n2,b,-0.75,-0.51\n", {}),
        ("name,xcoord,ycoord\na,-70.5,-33.25\nb,-0.75,-0.51\n", {}),
        ("a,-70.5,-33.25,1,x\nb,-0.75,-0.51,2,y\n", {"columns": "label,x,y,skip,skip"}),
    ],
)
def test_the_columns_of_a_gis(tmp_path, text, options):
    instance = points(tmp_path, text, **options)
    assert instance.nodes == ("a", "b") and instance.coordinates == pytest.approx(PLACES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon\n33°75'S,70°30'W\n", "line 2, column 'lat'.*end at 60"),
        ("lat,lon\n70°30'W,33°15'S\n", "is no longitude.*--columns"),
        ("lat,lon\n-33°15'N,70°30'W\n", "negative, and its hemisphere is not"),
        ("lat,lat min,lon,lon min\n33,75,70,30\n", "column 'lat min': minutes end at 60.*--columns"),
        ('WKT\n"LINESTRING (0 0, 1 1)"\n', "line 2, column 'WKT'.*not one point"),
        ("WKT\nSRID=4326;POINT(1 2)\nSRID=3857;POINT(3 4)\n", "line 3.*another SRID"),
    ],
)
def test_what_is_no_place_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        points(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("city,id,x,y\nUlm,7,0,0\nUlm,8,1,0\nBonn,9,1,1\n", (7, 8, 9)),
        ("name,x,y\na,0,0\na,1,0\na (2),1,1\n,2,2\n", ("a", "a (3)", "a (2)", "unnamed")),
        ("name,x,y\na,0,0\nb,1,0\nb,1,1\na,0,0\n", ("a", "b", "b (2)")),
    ],
)
def test_labels_that_repeat_lose_no_point(tmp_path, text, labels):
    instance = points(tmp_path, text)
    assert instance.nodes == labels and "repeat or are missing" in instance.notes[0]


@pytest.mark.parametrize(
    "header",
    [
        "InputID,TargetID,Distance",
        "IN_FID,NEAR_FID,NEAR_DIST",
        "OriginID,DestinationID,Total_TravelTime",
        "origin_id,destination_id,total_cost",
        "start_vid,end_vid,agg_cost",
        "FROM_ID,TO_ID,DURATION_H",
    ],
)
def test_the_arcs_of_a_gis(tmp_path, header):
    assert read(saved(tmp_path, f"{header}\n1,2,5\n2,1,7\n")).problem.arc_cost.tolist() == [5, 7]


@pytest.mark.parametrize(
    "header", ["lat_s,lon_s", "West gate lat,West gate lon", "ship's lat,lon", "lat (d m s),lon"]
)
def test_not_every_s_is_south(tmp_path, header):
    assert points(tmp_path, f"{header}\n1,2\n3,4\n").coordinates.tolist() == [[2, 1], [4, 3]]


def test_two_measures_need_a_choice(tmp_path):
    path = saved(tmp_path, "OriginID,DestinationID,Total_Time,Total_Distance\n1,2,5,50\n2,1,7,70\n")
    with pytest.raises(InputError, match="--columns cost=HEADING"):
        read(path)
    assert read(path, columns="cost=Total_Distance").problem.arc_cost.tolist() == [50, 70]
