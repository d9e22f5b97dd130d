#pragma once

#include <functional>
#include <memory>

#include "files.hpp"

// The bytes of a file or a pipe. Even a pipe's first bytes can be looked at before it is read.
class ByteStream {
public:
    // "-" is standard input.
    explicit ByteStream(const std::string &name);
    ~ByteStream();
    ByteStream(const ByteStream &) = delete;
    ByteStream &operator=(const ByteStream &) = delete;

    [[nodiscard]] const std::string &name() const { return name_; }
    [[nodiscard]] bool canSeek() const { return canSeek_; }
    // If it can seek. They leave its position alone. readAt is as pread; part gives what there is.
    ptrdiff_t readAt(void *bytes, size_t count, int64_t position) const;
    [[nodiscard]] std::string part(uint64_t position, size_t count) const;
    // If it can seek: a second reader of the same bytes, with a position of its own.
    [[nodiscard]] std::unique_ptr<ByteStream> again() const;
    // A pipe's size and last bytes are those that have been read.
    [[nodiscard]] int64_t size() const { return size_; }
    [[nodiscard]] std::string tail() const;

    // These come before any read().
    std::string head(size_t count);
    // Moves the rest of a pipe to a temporary file without a name, so that it can seek.
    void spool();
    // The same with those files, one after the other, in place of its own bytes.
    void join(const std::vector<fs::path> &files);

    // 0 at the end; -1 and errno on failure, and once the run is asked to stop.
    ptrdiff_t read(void *bytes, size_t count);
    [[nodiscard]] int64_t position() const { return position_; }
    void seek(int64_t position) { position_ = position; }

private:
    ByteStream(std::string name, int descriptor, int64_t size);
    void replaceByCopy(const std::function<void(int copy)> &fill);
    void copyTo(int copy);

    std::string name_, head_, tail_;
    int descriptor_;
    bool canSeek_ = false;
    int64_t position_ = 0, size_ = 0;
};
