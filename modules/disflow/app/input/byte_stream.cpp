#include "input/byte_stream.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include "signals.hpp"

namespace {

constexpr size_t kTailBytes = 1 << 16; // Ogg's largest page

std::system_error systemFailure(const std::string &what) {
    return {errno, std::generic_category(), what};
}

// False if the run is asked to stop first: a pipe may stay silent for ever.
bool waitForBytes(int descriptor) {
    constexpr int kMilliseconds = 100;
    pollfd pipe{descriptor, POLLIN, 0};
    while (stopSignal() == 0 && poll(&pipe, 1, kMilliseconds) <= 0) {
    }
    return stopSignal() == 0;
}

} // namespace

ByteStream::ByteStream(const std::string &name)
    : name_(name),
      descriptor_(name == "-" ? dup(STDIN_FILENO) : open(name.c_str(), O_RDONLY | O_CLOEXEC)) {
    if (descriptor_ < 0) {
        throw systemFailure("cannot read " + name);
    }
    canSeek_ = name != "-" && fs::is_regular_file(name);
    size_ = canSeek_ ? lseek(descriptor_, 0, SEEK_END) : 0;
}

ByteStream::ByteStream(std::string name, int descriptor, int64_t size)
    : name_(std::move(name)), descriptor_(descriptor), canSeek_(true), size_(size) {}

std::unique_ptr<ByteStream> ByteStream::again() const {
    const int copy = fcntl(descriptor_, F_DUPFD_CLOEXEC, 0);
    if (copy < 0) {
        throw systemFailure("cannot read " + name_);
    }
    return std::unique_ptr<ByteStream>(new ByteStream(name_, copy, size_));
}

ByteStream::~ByteStream() { close(descriptor_); }

ptrdiff_t ByteStream::readAt(void *bytes, size_t count, int64_t position) const {
    constexpr size_t kMostAtOnce = 1 << 30; // macOS refuses more than INT_MAX
    size_t filled = 0;
    while (filled < count) {
        const ptrdiff_t got =
            pread(descriptor_, static_cast<char *>(bytes) + filled,
                  std::min(count - filled, kMostAtOnce), position + static_cast<int64_t>(filled));
        if (got < 0) {
            return -1;
        }
        if (got == 0) {
            break;
        }
        filled += got;
    }
    return static_cast<ptrdiff_t>(filled);
}

std::string ByteStream::part(uint64_t position, size_t count) const {
    const auto size = static_cast<uint64_t>(size_);
    position = std::min(position, size);
    std::string bytes(std::min<uint64_t>(count, size - position), 0);
    const ptrdiff_t got = readAt(bytes.data(), bytes.size(), static_cast<int64_t>(position));
    if (got < 0) {
        throw systemFailure("cannot read " + name_);
    }
    bytes.resize(got);
    return bytes;
}

std::string ByteStream::tail() const {
    return canSeek_ ? part(size_ - std::min<int64_t>(size_, kTailBytes), kTailBytes) : tail_;
}

std::string ByteStream::head(size_t count) {
    std::string bytes(count, 0);
    size_t filled = 0;
    for (ptrdiff_t got = 0; filled < count && (got = read(&bytes[filled], count - filled)) > 0;) {
        filled += got;
    }
    bytes.resize(filled);
    head_ = canSeek_ || filled < head_.size() ? head_ : bytes;
    position_ = 0;
    return bytes;
}

void ByteStream::copyTo(int copy) {
    std::vector<char> block(1 << 16);
    for (ptrdiff_t got = 0; (got = read(block.data(), block.size())) != 0;) {
        for (ptrdiff_t at = 0, put = 0; at != got; at += put) {
            if (got < 0 || (put = write(copy, &block[at], got - at)) < 0) {
                throw systemFailure("cannot keep a copy of " + name_ + " in " +
                                    fs::temp_directory_path().string());
            }
        }
    }
}

void ByteStream::replaceByCopy(const std::function<void(int copy)> &fill) {
    std::string name = fs::temp_directory_path() / "disflow-XXXXXX";
    const int copy = mkstemp(name.data());
    if (copy < 0) {
        throw systemFailure("cannot keep a copy of " + name_ + " in " + name);
    }
    unlink(name.c_str());
    try {
        fill(copy);
    } catch (...) {
        close(copy);
        throw;
    }
    close(descriptor_);
    descriptor_ = copy;
    canSeek_ = true;
    size_ = lseek(copy, 0, SEEK_END);
    position_ = 0;
}

void ByteStream::spool() {
    replaceByCopy([&](int copy) { copyTo(copy); });
}

void ByteStream::join(const std::vector<fs::path> &files) {
    replaceByCopy([&](int copy) {
        for (const fs::path &file : files) {
            ByteStream(file).copyTo(copy);
        }
    });
}

ptrdiff_t ByteStream::read(void *bytes, size_t count) {
    ptrdiff_t got = 0;
    if (canSeek_) {
        got = readAt(bytes, count, position_);
    } else if (position_ < static_cast<int64_t>(head_.size())) {
        got = static_cast<ptrdiff_t>(head_.copy(static_cast<char *>(bytes), count, position_));
    } else if (!waitForBytes(descriptor_)) {
        errno = ECANCELED;
        return -1;
    } else if ((got = ::read(descriptor_, bytes, count)) > 0) {
        size_ += got;
        tail_.append(static_cast<const char *>(bytes), got);
        tail_.erase(0, tail_.size() - std::min(tail_.size(), kTailBytes));
    }
    position_ += std::max<ptrdiff_t>(got, 0);
    return got;
}
