"""Writes TIFFs as microscopes do. The first view moves by (-3, -1), and the second by (3, 1)."""

import json
import struct
import zlib
from pathlib import Path

import numpy as np
import tifffile

TIMES = 5


def write_pages(name, pages, note=lambda _: {}, **first):
    """first is for the first page alone; note gives each page's options."""
    with tifffile.TiffWriter(name) as file:
        for index, page in enumerate(pages):
            options = {"photometric": "minisblack"} | note(index) | (first if index == 0 else {})
            file.write(page, metadata=None, **options)


def ome(*images, root="", prefix=""):
    text = f'<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" {root}>'
    text += "".join(images) + "</OME>"
    if prefix:
        text = text.replace("<", f"<{prefix}:").replace(f"<{prefix}:/", f"</{prefix}:")
        text = text.replace("xmlns", f"xmlns:{prefix}").replace('"', "'")
    return text


def ome_image(planes="", order="XYCZT", channels=2):
    sizes = f'SizeX="256" SizeY="192" SizeZ="1" SizeC="{channels}" SizeT="{TIMES}"'
    return f'<Image><Pixels DimensionOrder="{order}" {sizes}>{planes}</Pixels></Image>'


def plane(channel, time, page, file="", count=1):
    owner = f'<UUID FileName="{file}">urn:uuid:{file}</UUID>' if file else ""
    place = f'FirstC="{channel}" FirstT="{time}" IFD="{page}" PlaneCount="{count}"'
    return f"<TiffData {place}>{owner}</TiffData>"


def write_ome(views, interleaved, in_turn):
    places = [(channel, time) for channel in (0, 1) for time in range(TIMES)]
    mapped = [plane(*place, page) for page, place in enumerate(places)]
    write_pages("mapped.ome.tif", in_turn, description=ome(ome_image("".join(mapped))))
    write_pages(
        "prefixed.ome.tif", in_turn, description=ome(ome_image("".join(mapped)), prefix="o")
    )
    write_pages(
        "holed.ome.tif", in_turn, description=ome(ome_image("".join(mapped[:3] + mapped[4:])))
    )
    backwards = "".join(plane(*place, 2 * TIMES - 1 - page) for page, place in enumerate(places))
    write_pages("backwards.ome.tif", in_turn[::-1], description=ome(ome_image(backwards)))
    latin = ome(ome_image(), root='Creator="\xb5"').encode("latin-1")
    write_pages("latin.ome.tif", interleaved, description=latin)
    write_pages("positions.ome.tif", in_turn, description=ome(*[ome_image(channels=1)] * 2))
    fold = '<StructuredAnnotations><ModuloAlongT Type="phase"/></StructuredAnnotations>'
    write_pages("modulo.ome.tif", views[0], description=ome(ome_image(channels=1), fold))
    write_pages("broken.ome.tif", interleaved, description=ome(ome_image())[:-9])

    def pointer(name):
        return ome(f'<BinaryOnly MetadataFile="{name}"/>')

    write_pages("binary-only.ome.tif", interleaved, description=pointer("layout.companion.ome"))
    Path("layout.companion.ome").write_text(ome(ome_image()))
    write_pages("orphan.ome.tif", interleaved, description=pointer("gone.companion.ome"))
    halves = "".join(plane(c, 0, 0, f"half-{c}.ome.tif", TIMES) for c in (0, 1))
    write_pages("half-0.ome.tif", views[0], description=ome(ome_image(halves, "XYTZC")))
    write_pages("half-1.ome.tif", views[1], description=pointer("half-0.ome.tif"))
    renamed = ome(ome_image(halves, "XYTZC"), root='UUID="urn:uuid:half-1.ome.tif"')
    write_pages("renamed.ome.tif", views[1], description=renamed)
    Path("ome-planes").mkdir()
    singles = ome_image("".join(plane(c, t, 0, f"t{t}_c{c}.tif") for c, t in places))
    for c, t in places:
        write_pages(f"ome-planes/t{t}_c{c}.tif", [views[c][t]], description=ome(singles))


def write_labelled(interleaved):
    def micro_manager(note):
        return lambda page: {"extratags": [(51123, "s", 0, json.dumps(note(*divmod(page, 2))))]}

    indexed = micro_manager(lambda t, c: {"ChannelIndex": c, "FrameIndex": t, "SliceIndex": 0})
    write_pages("micro-manager.tif", interleaved, indexed)
    named = micro_manager(lambda t, c: {"Axes": {"time": t, "channel": ["GFP", "DAPI"][c]}})
    write_pages("ndtiff.tif", interleaved, named)
    write_pages(
        "ndtiff-rows.tif", interleaved, micro_manager(lambda t, r: {"Axes": {"time": t, "row": r}})
    )
    Path("micro-manager-planes").mkdir()
    for page, frame in enumerate(interleaved):
        write_pages(f"micro-manager-planes/{page}.tif", [frame], **indexed(page))
    text = '<MetaData><prop id="_IllumSetting_" type="string" value="{}"/></MetaData>'
    write_pages("metaseries.tif", interleaved, lambda page: {"description": text.format(page % 2)})


def write_private_tags(views, interleaved):
    def tag(code, content):
        return {"extratags": [(code, "B", len(content), bytes(content))]}

    def zeiss(name, pages, depths):
        info = struct.pack("<7i", 67127628, 512, 256, 192, depths, 3, TIMES).ljust(512, b"\0")
        write_pages(name, pages, lambda _: {"planarconfig": "separate"}, **tag(34412, info))

    both = np.stack([*views, views[0]], axis=1)
    zeiss("zeiss.tif", both, 1)
    zeiss("zeiss-depths.tif", [*both, *both], 2)
    sizes = {b"X": 256, b"Y": 192, b"Ch": 2, b"T": TIMES}
    records = b"".join(struct.pack("<16si80x", *size) for size in sizes.items())
    write_pages(
        "fluoview.tif", interleaved, **tag(34361, (bytes(284) + records).ljust(1500, b"\0"))
    )
    settings = f"[Dimension]\r\nBand=2\r\nTime={TIMES}\r\n".encode("utf-16-le")
    write_pages("olympus.tif", interleaved, **tag(33471, settings))
    for name, wavelengths in ("metamorph", [5] * TIMES), ("metamorph-colours", [5, 6, 5, 6, 5]):
        rationals = [part for wavelength in wavelengths for part in (wavelength, 1)]
        tags = [(code, "2I", TIMES, rationals) for code in (33629, 33630)]
        write_pages(f"{name}.tif", views[0][:1], extratags=tags)
        with open(f"{name}.tif", "ab") as file:
            file.write(views[0][1:].tobytes())


def write_too_large():
    """Headers that claim more than the limit, which no reader must try to decode."""
    write_pages("huge.tif", np.zeros((2, 8, 8), "u1"))
    with tifffile.TiffFile("huge.tif", mode="r+b") as file:
        for page in file.pages:
            for name in ("ImageWidth", "ImageLength", "RowsPerStrip"):
                page.tags[name].overwrite(20000)
    Path("huge-pngs").mkdir()
    chunks = [b"IHDR" + struct.pack(">2I5B", 40000, 9, 8, 0, 0, 0, 0), b"IDAT", b"IEND"]
    framed = [struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks]
    for index in (0, 1):
        Path(f"huge-pngs/{index}.png").write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(framed))


def write_all(rgb):
    grey = rgb[:TIMES, ..., 1].astype("u2") * 200
    views = grey, grey[:, ::-1, ::-1]
    interleaved, in_turn = np.stack(views, 1).reshape(-1, *grey.shape[1:]), np.concatenate(views)
    write_ome(views, interleaved, in_turn)
    write_labelled(interleaved)
    write_private_tags(views, interleaved)
    write_too_large()
    saved = "SI.VERSION_MAJOR = 2020\nSI.hChannels.channelSave = "
    stack = "\nSI.hStackManager.enable = {}\nSI.hStackManager.numSlices = 2"
    write_pages("scanimage.tif", interleaved, software=saved + "[1;2]" + stack.format("false"))
    write_pages("scanimage-one.tif", grey, software=saved + "2")
    write_pages("scanimage-volumes.tif", interleaved, software=saved + "1" + stack.format("true"))
    write_pages("scanimage-4.tif", interleaved, description="scanimage.SI4.channelsSave = [1 2]")
    write_pages("scanimage-3.tif", interleaved, description="state.acq.numberOfChannelsSave=2\r")
    imagej = f"ImageJ=1.54f\nimages={2 * TIMES}\nchannels=2\nframes={TIMES}\norder="
    for order in ("tzc", "ztc", "tcz", "ctz", "spiral"):
        pages = interleaved if order[0] == "c" else in_turn
        write_pages(f"imagej-{order}.tif", pages, description=f"{imagej}{order}\n")
    for name, options in ("series.tif", {}), ("truncated-series.tif", {"truncate": True}):
        with tifffile.TiffWriter(name) as file:
            for view in views:
                file.write(view, photometric="minisblack", metadata={"axes": "TYX"}, **options)
    for pair in np.stack(views, 1):
        tifffile.imwrite("appended-channels.tif", pair, append=True, metadata={"axes": "CYX"})
    write_pages("old-shape.tif", interleaved, description=f"shape=({TIMES}, 2, 192, 256)")
    write_pages("slide.tif", interleaved, software="PerkinElmer-QPI")
    for dtype, offset in ("f8", 1e13), ("u4", 2**32 - 256):
        write_pages(f"offset-{dtype}.tif", (grey / 200 + offset).astype(dtype))
    tifffile.imwrite("offset-rgb.tif", rgb[:TIMES] + 1e12, photometric="rgb")
