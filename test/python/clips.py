"""Writes inputs as people have them. Unless a name says otherwise, content moves by (-3, -1)."""

import subprocess
from pathlib import Path

import cv2
import numpy as np
import stacks
import tifffile
from PIL import Image

WIDTH, HEIGHT, FRAMES = 256, 192, 12
H264 = "-pix_fmt yuv420p -c:v libx264 -crf 12"
SOURCE = "-framerate 25 -i frames/%03d.png"


def ffmpeg(*lines):
    for line in lines:
        subprocess.run(f"ffmpeg -nostdin -v error -y {line}", shell=True, check=True)


def cut(whole, name, share):
    content = Path(whole).read_bytes()
    Path(name).write_bytes(content[: int(len(content) * share)])


def folder(name):
    Path(name).mkdir(parents=True)
    return Path(name)


def moving_colours():
    """RGB."""
    rng = np.random.default_rng(5)
    layers = [
        cv2.resize(rng.random((n, n * 3 // 2, 3)), (330, 220), interpolation=cv2.INTER_CUBIC)
        for n in (8, 20, 56)
    ]
    scene = (np.mean(layers, axis=0) * 255).clip(0, 255).astype(np.uint8)
    return np.stack([scene[n : n + HEIGHT, 3 * n : 3 * n + WIDTH] for n in range(FRAMES)])


def write_folders(rgb):
    def write(name, extension, frames, names=None):
        place = folder(name)
        for stem, frame in zip(names or [f"{n:03}" for n in range(99)], frames, strict=False):
            cv2.imwrite(f"{place}/{stem}.{extension}", frame)

    bgr = rgb[:5, ..., ::-1]
    write("frames", "png", rgb[..., ::-1])
    for extension in ("jpg", "bmp", "webp", "ppm", "tif", "jp2"):
        write(f"of-{extension}", extension, bgr)
    write("faint-png", "png", bgr.astype("u2") + 20000)
    write("faint-pgm", "pgm", bgr[..., 1].astype("u2") + 20000)
    write("of-pfm", "pfm", bgr.astype("f4") * 9)
    write("seconds", "png", bgr, ["9.9", "9.95", "10", "10.05", "10.1"])
    write("twice", "png", bgr)
    cv2.imwrite("twice/001.jpg", bgr[1])
    write("stray", "png", [*bgr[:3], bgr[3, :100]])
    for extension in ("png", "jpg", "tif"):
        write(f"bad-{extension}", extension, bgr)
        cut(f"bad-{extension}/003.{extension}", f"bad-{extension}/003.{extension}", 0.6)
    folder("of-exr"), folder("exif")
    ffmpeg(f"{SOURCE} -frames:v 5 -pix_fmt gbrpf32le of-exr/%d.exr")
    with open("exif.mjpeg", "wb") as stream:
        for n, frame in enumerate(rgb[:5]):
            (exif := Image.Exif())[274] = 6
            Image.fromarray(frame).save(f"exif/{n}.jpg", exif=exif, quality=95)
            stream.write(Path(f"exif/{n}.jpg").read_bytes())
    pictures = [Image.fromarray(frame) for frame in rgb[:3]]
    pictures[0].save("animated.webp", save_all=True, append_images=pictures[1:])


def write_stacks(rgb):
    write = tifffile.imwrite
    grey = rgb[:5, ..., 1].astype("u2") * 200
    both = np.stack([grey, grey[:, ::-1, ::-1]], axis=1)  # the second moves by (3, 1)
    planes = {"photometric": "rgb", "planarconfig": "separate"}
    plain = {"photometric": "minisblack"}
    write("tc.tif", both, imagej=True, metadata={"axes": "TCYX"})
    write("tc-one-directory.tif", both, imagej=True, truncate=True, metadata={"axes": "TCYX"})
    write("tc.ome.tif", both, metadata={"axes": "TCYX"}, **plain)
    write("ct.ome.tif", both.swapaxes(0, 1), metadata={"axes": "CTYX"}, **plain)
    write("tc-shaped.tif", both, metadata={"axes": "TCYX"}, **plain)
    write("tc-samples.tif", both, planarconfig="separate", **plain)
    write("tz.tif", both, imagej=True, metadata={"axes": "TZYX"})
    write("unnamed-axes.tif", both, **plain)
    write("only-channels.tif", grey, imagej=True, metadata={"axes": "CYX"})
    write("slices.tif", grey, imagej=True, metadata={"axes": "ZYX"})
    write("planar.tif", np.moveaxis(rgb[:5].astype("u2") * 257, -1, 1), **planes)
    for dtype in ("u4", "i4", "i2", "f2", "f8"):
        write(f"{dtype}.tif", (grey / 2).astype(dtype), **plain)
    write("rgb-f8.tif", rgb[:5] / 255, photometric="rgb")
    write("big.btf", grey, bigtiff=True, **plain)
    write("tiles.tif", grey, tile=(80, 112), compression="zlib", predictor=True, **plain)
    write("lzw.tif", rgb[:5], compression="lzw", photometric="rgb")
    write("jpeg.tif", rgb[:5], compression="jpeg", photometric="rgb")
    write(
        "palette.tif", rgb[:5, ..., 1], colormap=np.tile(np.arange(256, dtype="u2") * 257, (3, 1))
    )
    write("turned.tif", grey, extratags=[(274, "H", 1, 6, False)], **plain)
    write(
        "one-directory.tif",
        grey,
        byteorder=">",
        imagej=True,
        truncate=True,
        metadata={"axes": "TYX"},
    )
    for frame in grey:
        write("appended.tif", frame, append=True)
        write("thumbnails.tif", frame, append=True)
        write("thumbnails.tif", frame[::4, ::4], append=True, subfiletype=1)
    folder("planar-floats"), folder("channel-frames"), folder("stacks")
    for n in range(5):
        write(f"planar-floats/{n}.tif", np.moveaxis(rgb[n].astype("f4") / 255, -1, 0), **planes)
        write(f"channel-frames/{n}.tif", both[n], imagej=True, metadata={"axes": "CYX"})
    write("stacks/AVG.tif", grey[0])
    write("stacks/a.tif", grey, **plain)
    write("stacks/b.tif", grey, **plain)
    with tifffile.TiffFile("appended.tif") as whole:
        Path("cut-list.tif").write_bytes(Path("appended.tif").read_bytes()[: whole.pages[3].offset])
    cut("appended.tif", "cut-data.tif", 0.7)
    cut("slices.tif", "cut-imagej.tif", 0.7)
    cut("one-directory.tif", "cut-one-directory.tif", 0.7)
    Path("cut.ome.tif").write_bytes(Path("tc.ome.tif").read_bytes()[:-200])


def write_videos():
    Path("chapters").write_text(";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/1\nSTART=0\nEND=30\n")
    ffmpeg(
        f"{SOURCE} {H264} plain.mp4 {H264} plain.ts {H264} plain.m2ts {H264} plain.mkv "
        f"{H264} plain.h264 -pix_fmt yuv420p plain.y4m plain.gif -q:v 2 plain.flv -q:v 2 plain.mpg "
        f"-q:v 2 plain.wmv -q:v 8 -page_duration 1 plain.ogv "
        f"-c:v mjpeg -q:v 2 plain.avi -c:v ffv1 rgb.mkv "
        f"{H264} -movflags frag_keyframe+empty_moov fragments.mp4 "
        f"{H264} -g 1 -movflags faststart intra.mp4 {H264} -g 1 intra.ts "
        f"-c:v mpeg4 -bf 2 -q:v 2 reordered.ts -c:v amv -q:v 2 -strict -1 bottom-up.avi "
        f"{H264} -vf setsar=4/3 anamorphic.mp4",
        f"{SOURCE} -vf scale=out_color_matrix=bt709 -colorspace bt709 {H264} bt709.mp4",
        f"{SOURCE} -vf 'lutrgb=val/16:val/16:val/16,scale=out_range=pc' -color_range pc "
        "-pix_fmt yuv420p10le -crf 0 dark.mkv",
        f"{SOURCE} -vf format=gray16le,lut=c0=30000+val/200 -c:v ffv1 deep.mkv",
        f"{SOURCE} -vf 'setpts=(N+4*gte(N\\,6))/25/TB' -vsync vfr {H264} uneven.mp4",
        f"{SOURCE} -c:v mpeg4 -q:v 2 -f avi - >streamed.avi",
        f"{SOURCE} -f lavfi -i anoisesrc=d=0.4 {H264} -c:a mp2 -f matroska - >streamed.mkv",
        f"{SOURCE} -i chapters -map_metadata 1 {H264} chapters.mp4",
        "-i plain.mp4 -f lavfi -i anullsrc=d=3 -c:v copy -c:a flac more-sound.mkv",
        "-ss 0.2 -i plain.mp4 -c copy last-7.mp4",
        "-i plain.mp4 -c copy -metadata title=\"$(printf 'caf\\351')\" latin-title.mkv",
        "-i plain.mp4 -c copy -bsf:v h264_metadata=display_orientation=insert:rotate=90 turned.mp4",
        "-i exif.mjpeg -c copy exif.avi",
        f"{SOURCE} -frames:v 6 {H264} -f mpegts - >joined.ts",
        f"{SOURCE} -vf trim=start_frame=6,scale=384:288 {H264} -f mpegts - >>joined.ts",
        "-i plain.mp4 -c copy -hls_list_size 0 closed.m3u8",
    )
    for name in (
        "plain.gif",
        "plain.y4m",
        "plain.avi",
        "rgb.mkv",
        "intra.mp4",
        "intra.ts",
        "exif.mjpeg",
    ):
        cut(name, f"cut-{name}", 0.71)
    for name in ("plain.flv", "plain.wmv", "plain.ogv"):
        Path(f"cut-{name}").write_bytes(Path(name).read_bytes()[:-1000])
    # Whole packets up to the first P-frame, which lies after frames that are then missing.
    content = Path("reordered.ts").read_bytes()
    starts = [at for at in range(0, len(content), 188) if content[at + 1 : at + 3] == b"\x41\0"]
    Path("cut-reordered.ts").write_bytes(content[: starts[5]])
    content = Path("intra.ts").read_bytes()
    starts = [at for at in range(0, len(content), 188) if content[at + 1 : at + 3] == b"\x41\0"]
    Path("gap.ts").write_bytes(content[: starts[5]] + content[starts[8] :])
    content = bytearray(Path("intra.mp4").read_bytes())
    content[len(content) // 2 : len(content) // 2 + 14000] = bytes(14000)  # over a frame's header
    Path("holed.mp4").write_bytes(content)
    Path("noise.mp4").write_text("not a video")
    for name in ("playlist.mp4", "playlist.ffconcat"):
        Path(name).write_text("ffconcat version 1.0\nfile plain.mp4\n")
    Path("live.m3u8").write_text(Path("closed.m3u8").read_text().replace("#EXT-X-ENDLIST", ""))
    Path("master.m3u8").write_text("#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\nlive.m3u8\n")


def write_playlists():
    forms = {
        "timeline": "",
        "numbers": "-use_timeline 0",
        "list": "-use_template 0",
        "ranges": "-single_file 1",
        "gap": "",
    }
    for name, options in forms.items():
        place = folder(f"dash-{name}")
        ffmpeg(f"{SOURCE} {H264} -g 5 -seg_duration 0.2 {options} {place}/a.mpd")
    Path("dash-gap/chunk-stream0-00002.m4s").unlink()
    ffmpeg(f"{SOURCE} {H264} -g 5 -hls_time 0.2 -hls_list_size 0 gap.m3u8")
    Path("gap1.ts").unlink()


def write_logo_and_masks(rgb):
    """A still logo, which only a mask keeps from showing in the flow."""
    keep = np.ones((HEIGHT, WIDTH), np.uint8)
    keep[40:140, 60:180] = 0
    place, none = folder("logo"), 0 * keep
    for n, frame in enumerate(rgb[:3]):
        cv2.imwrite(f"{place}/{n}.png", np.where(keep[..., None], frame, rgb[0, ::-1]))
    cv2.imwrite("mask-grey.png", 255 * keep)
    cv2.imwrite("mask-alpha.png", np.dstack([none, none, none, 255 * keep]))
    cv2.imwrite("mask-white-alpha.png", np.dstack([none + 255] * 3 + [255 * keep]))
    cv2.imwrite("mask-blue.png", np.dstack([keep, none, none]))
    cv2.imwrite("mask-deep-red.png", np.dstack([none, none, keep]).astype("u2"))
    tifffile.imwrite("mask-alpha.tif", np.dstack([none, none, none, 255 * keep]), photometric="rgb")
    Image.fromarray(keep > 0).save("mask-bits.tif")
    cv2.imwrite("mask-empty.png", none)
    cv2.imwrite("mask-small.png", keep[:50] * 255)


def write_all():
    """To the present folder."""
    rgb = moving_colours()
    write_folders(rgb)
    write_stacks(rgb)
    stacks.write_all(rgb)
    write_videos()
    write_playlists()
    write_logo_and_masks(rgb)
