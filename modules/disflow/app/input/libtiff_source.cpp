#include "input/libtiff_source.hpp"

#include <cstdio>

namespace {

ByteStream &streamOf(thandle_t handle) { return *static_cast<ByteStream *>(handle); }

tmsize_t readFrom(thandle_t handle, void *bytes, tmsize_t count) {
    return streamOf(handle).read(bytes, count);
}

tmsize_t refuseToWrite(thandle_t /*handle*/, void * /*bytes*/, tmsize_t /*count*/) { return -1; }

toff_t seekIn(thandle_t handle, toff_t offset, int whence) {
    ByteStream &stream = streamOf(handle);
    offset += whence == SEEK_END ? stream.size() : whence == SEEK_CUR ? stream.position() : 0;
    if (offset > INT64_MAX) {
        return static_cast<toff_t>(-1);
    }
    stream.seek(static_cast<int64_t>(offset));
    return offset;
}

int release(thandle_t handle) {
    delete &streamOf(handle);
    return 0;
}

toff_t sizeOf(thandle_t handle) { return streamOf(handle).size(); }

} // namespace

TIFF *openTiffBytes(const ByteStream &bytes) {
    ByteStream *own = bytes.again().release();
    // It is not mapped, since a file that shrinks would be a crash.
    TIFF *file = TIFFClientOpen(bytes.name().c_str(), "rm", own, readFrom, refuseToWrite, seekIn,
                                release, sizeOf, nullptr, nullptr);
    if (file == nullptr) {
        release(own);
    }
    return file;
}

const ByteStream &sourceOf(TIFF *file) { return streamOf(TIFFClientdata(file)); }
