"""ORE's XML documents, written as maps."""

from xml.etree import ElementTree


def fill(element, content):
    """A map holds children, `@attributes` and `#text`. A list repeats its tag."""
    for key, value in content.items() if isinstance(content, dict) else [("#text", content)]:
        if key == "#text":
            element.text = str(value)
        elif key.startswith("@"):
            element.set(key[1:], value)
        else:
            for item in value if isinstance(value, list) else [value]:
                fill(ElementTree.SubElement(element, key), item)
    return element


def write(path, root, content):
    ElementTree.ElementTree(fill(ElementTree.Element(root), content)).write(path)


def parameters(**values):
    return {"Parameter": [{"@name": name, "#text": value} for name, value in values.items()]}
