"""Small files of each format, and what it means for two instances to be the same."""

import numpy as np

EXAMPLE = """{
  "name": "example",
  "nodes": ["a", "b", "c"],
  "arcs": [["a", "b"], ["b", "c", 2.5], ["c", "a"], ["b", "a"]],
  "transitions": [["a", "b", "c", 7], ["a", "b", "a", null]],
  "default_transition_cost": 0
}
"""
MATRIX = "3\n4\n0 1 0\n1 0 1\n1 0 0\n0 Inf 7 0\n0 0 0 0\n0 0 2.5 0\n0 0 0 0\n"
"""The same instance, with the nodes 1, 2 and 3."""
RESULT = """{"status": "optimal", "stop_reason": "proved", "objective": 9.5, "lower_bound": 9.5, "gap": 0.0,
 "cycles": [["a", "b", "c"]], "root_bound": 9.5, "search_nodes": 1, "seconds": 0.002}"""
QAPLIB = "3\n\n0 1 2\n1 0 4\n2 4 0\n\n0 5 3\n5 0 1\n3 1 0\n"
GEOJSON = """{"type": "FeatureCollection", "features": [
{"type": "Feature", "properties": {"Name": "a", "depth": 4},
 "geometry": {"type": "Point", "coordinates": [10.5, 59.5]}},
{"type": "Feature", "properties": {"Name": "b", "depth": 5},
 "geometry": {"type": "Point", "coordinates": [10.75, 59.25]}},
{"type": "Feature", "properties": {"Name": "c", "depth": 6},
 "geometry": {"type": "Point", "coordinates": [11, 59.75]}}]}
"""
GPX = """<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" creator="tests" xmlns="http://www.topografix.com/GPX/1/1">
<wpt lat="59.5" lon="10.5"><name>a</name></wpt>
<wpt lat="59.25" lon="10.75"><name>b</name></wpt>
<wpt lat="59.75" lon="11"><name>c</name></wpt>
<trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk>
</gpx>
"""
KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"><Document>
<Style id="pin"><IconStyle><scale>2</scale></IconStyle></Style>
<Placemark><name>a</name><styleUrl>#pin</styleUrl><description><![CDATA[<b>deep</b>]]></description>
<Point><gx:drawOrder>1</gx:drawOrder><coordinates>10.5,59.5,12</coordinates></Point></Placemark>
<Folder><Placemark><name>b</name><Point><coordinates> 10.75, 59.25 </coordinates></Point></Placemark></Folder>
<Placemark><name>c</name><Point><coordinates>11,59.75,0</coordinates></Point></Placemark>
<Placemark><Polygon><outerBoundaryIs><LinearRing><coordinates>1,2 2,2 2,3 1,2</coordinates></LinearRing>
</outerBoundaryIs></Polygon></Placemark>
</Document></kml>
"""
WAYPOINTS = """QGC WPL 110
0\t1\t0\t16\t0\t0\t0\t0\t59.5\t10.5\t9\t1
1\t0\t3\t16\t0\t0\t0\t0\t59.25\t10.75\t30\t1
2\t0\t3\t16\t0\t0\t0\t0\t59.75\t11\t30\t1
3\t0\t2\t177\t2\t1\t0\t0\t0\t0\t0\t1
"""
PLAN = """{"fileType": "Plan", "version": 1, "mission": {"plannedHomePosition": [59.5, 10.5, 9], "vehicleType": 2,
"items": [{"command": 16, "frame": 3, "doJumpId": 1, "params": [0, 0, 0, null, 59.6, 10.6, 30]},
{"command": 177, "frame": 2, "params": [1, 1, 0, 0, 0, 0, 0]},
{"complexItemType": "survey", "TransectStyleComplexItem": {"Items": [
{"command": 16, "frame": 3, "params": [0, 0, 0, 0], "coordinate": [59.4, 10.6, 30]}]}},
{"complexItemType": "fwLandingPattern", "loiterCoordinate": [59.5, 10.4, 30], "landCoordinate": [59.5, 10.5, 0]}]},
"geoFence": {"circles": [{"circle": {"center": [59.45, 10.55], "radius": 900}}],
"polygons": [{"polygon": [[59, 10], [59, 12], [61, 10]]}]}}
"""
GRAPHML = """<?xml version='1.0' encoding='utf-8'?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="c" for="graph" attr.name="crs" attr.type="string"/>
<key id="x" for="node" attr.name="x" attr.type="string"/>
<key id="y" for="node" attr.name="y" attr.type="string"/>
<key id="l" for="edge" attr.name="length" attr.type="string"/>
<graph edgedefault="directed">
<node id="1"><data key="y">59.5</data><data key="x">10.5</data></node>
<node id="2"><data key="y">59.25</data><data key="x">10.75</data></node>
<node id="3"><data key="y">59.75</data><data key="x">11</data></node>
<edge source="1" target="2" id="0"><data key="l">35</data></edge>
<edge source="1" target="2" id="1"><data key="l">30</data></edge>
<edge source="2" target="3" id="0"><data key="l">40</data></edge>
<edge source="3" target="1" id="0"><data key="l">50</data></edge>
<edge source="3" target="3" id="0"><data key="l">9</data></edge>
<data key="c">epsg:4326</data>
</graph>
</graphml>
"""


def saved(folder, content, name="sample.txt"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def costs(problem):
    """The arcs and the allowed transitions by their nodes, so that the order of the arcs does not matter."""
    tail, head = problem.arc_tail.tolist(), problem.arc_head.tolist()
    turns = zip(problem.transition_first, problem.transition_second, problem.transition_cost.tolist(), strict=True)
    arcs = dict(zip(zip(tail, head, strict=True), problem.arc_cost.tolist(), strict=True))
    return problem.node_count, arcs, {(tail[e], head[e], head[f]): cost for e, f, cost in turns}


def matrix_text(problem, *, numbered, transposed, cell=lambda value: f"{value:16.7e}".replace("inf", "Inf")):
    """The problem in one of the authors' layouts. A loop's transition joins its arc cost on the diagonal."""
    tail, head = problem.arc_tail, problem.arc_head
    adjacency = np.zeros((problem.node_count,) * 2)
    adjacency[tail, head] = np.arange(1, len(tail) + 1) if numbered else 1
    q = np.where(head[:, None] == tail, np.inf, 0.0)
    q[problem.transition_first, problem.transition_second] = problem.transition_cost
    q += np.diag(problem.arc_cost)
    order = np.arange(len(tail)) if numbered else np.lexsort((head, tail))
    q = q[np.ix_(order, order)]
    rows = [[problem.node_count], [problem.arc_count], *adjacency.tolist(), *(q.T if transposed else q).tolist()]
    return "".join("".join(map(cell, row)) + "\r\n" for row in rows)


def labelled_costs(instance):
    """As `costs`, by label, so that the order of the nodes does not matter either."""
    _, arcs, turns = costs(instance.problem)
    return set(instance.nodes), *(
        {tuple(instance.nodes[node] for node in path): cost for path, cost in priced.items()}
        for priced in (arcs, turns)
    )
