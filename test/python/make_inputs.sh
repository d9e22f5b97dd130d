#!/usr/bin/env bash
# Usage: make_inputs.sh PICTURE, of at least 400x280. Writes ordinary inputs to the present folder.
# Unless its name says otherwise, each has 12 frames of 256x192 that move by (-3, -1).
set -euo pipefail
encode() { ffmpeg -nostdin -v error -y "$@"; }
h264=(-pix_fmt yuv420p -crf 14)

mkdir frames twice seconds
encode -loop 1 -i "$1" -vf 'format=bgr0,crop=256:192:3*n:n' -frames:v 12 -c:v ffv1 lossless.mkv
encode -i lossless.mkv -start_number 8 frames/f%03d.png
encode -i lossless.mkv "${h264[@]}" plain.mp4
encode -i lossless.mkv "${h264[@]}" camcorder.m2ts
encode -i lossless.mkv -vf 'format=gray,split[a][b];[a]palettegen[p];[b][p]paletteuse' animation.gif
for turn in 90 180 270; do
    encode -display_rotation $turn -i plain.mp4 -c copy turned-$turn.mp4 2>/dev/null ||
        encode -i plain.mp4 -c copy -metadata:s:v rotate=$turn turned-$turn.mp4
done
encode -i lossless.mkv -vf 'format=gray16le,lut=c0=30000+val/200' -c:v ffv1 deep.mkv
encode -ss 0.2 -i plain.mp4 -c copy last-7.mp4
encode -i plain.mp4 -f lavfi -i anullsrc=d=3 -c:v copy -c:a flac more-sound.mkv
encode -framerate 142.857 -start_number 8 -i frames/f%03d.png "${h264[@]}" odd-rate.mp4
{
    encode -i lossless.mkv -frames:v 6 "${h264[@]}" -f mpegts -
    encode -i lossless.mkv -vf trim=start_frame=6,scale=384:288 "${h264[@]}" -f mpegts -
} >growing.ts

encode -i lossless.mkv -c:v mjpeg -q:v 2 whole.avi
encode -i lossless.mkv "${h264[@]}" -g 1 -movflags faststart whole.mp4
cut() { head -c $(($(wc -c <"$1") * 6 / 10)) "$1" >"cut.${1##*.}"; }
cut lossless.mkv && cut whole.avi && cut whole.mp4
cp whole.mp4 holed.mp4
dd if=/dev/zero of=holed.mp4 bs=1 seek=$(($(wc -c <whole.mp4) / 2)) count=6000 conv=notrunc 2>/dev/null
rm whole.avi whole.mp4

convert frames/*.png -colorspace gray -depth 16 stack.tif
mkdir planar
number=0
for name in 9.9 9.95 10 10.05 10.1; do
    number=$((number + 1))
    frame=frames/f$(printf %03d $((7 + number))).png
    cp "$frame" "seconds/$name.png"
    cp "$frame" "twice/$number.png" && convert "$frame" "twice/$number.jpg"
    convert "$frame" -type TrueColor -depth 16 -interlace plane "planar/$number.tif"
done
