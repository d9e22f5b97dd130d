"""XML whose names have lost their namespaces."""

from contextlib import suppress
from xml.etree.ElementTree import Element, ParseError, XMLParser, fromstring


def parse_xml(text: bytes) -> Element:
    """An empty element if the text is not XML."""
    for encoding in (None, "iso-8859-1"):  # some microscopes declare UTF-8 and write Latin-1
        with suppress(ParseError, ValueError, LookupError):
            root = fromstring(text, XMLParser(encoding=encoding))
            for element in root.iter():
                element.tag = element.tag.rpartition("}")[2]
            return root
    return Element("")
