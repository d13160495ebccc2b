"""Shapes from the JSON files of annotation tools.

- `reading`: tells the formats apart, and chooses and joins the objects.
- `annotated`: what each format's reader returns.
- `coco`: COCO's polygons and run-length codes, as CVAT, Roboflow, Detectron2 and SAM write them too.
- `labelme`: labelme's shapes.
"""
