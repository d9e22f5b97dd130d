#include "input/byte_stream.hpp"

#include <fcntl.h>
#include <unistd.h>

namespace {

constexpr size_t kTailBytes = 1 << 16; // Ogg's largest page

std::system_error systemFailure(const std::string &what) {
    return {errno, std::generic_category(), what};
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

ByteStream::~ByteStream() { close(descriptor_); }

fs::path ByteStream::path() const { return "/dev/fd/" + std::to_string(descriptor_); }

std::string ByteStream::tail() const { return canSeek_ ? readEnd(path(), kTailBytes) : tail_; }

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

void ByteStream::spool() {
    std::string name = fs::temp_directory_path() / "disflow-XXXXXX";
    const std::string failure = "cannot keep a copy of " + name_ + " in " + name;
    const int copy = mkstemp(name.data());
    if (copy < 0) {
        throw systemFailure(failure);
    }
    unlink(name.c_str());
    std::vector<char> block(1 << 16);
    for (ptrdiff_t got = 0; (got = read(block.data(), block.size())) != 0;) {
        if (got < 0 || write(copy, block.data(), got) != got) {
            close(copy);
            throw systemFailure(failure);
        }
    }
    close(descriptor_);
    descriptor_ = copy;
    canSeek_ = true;
    position_ = 0;
}

ptrdiff_t ByteStream::read(void *bytes, size_t count) {
    ptrdiff_t got = 0;
    if (canSeek_) {
        got = pread(descriptor_, bytes, count, position_);
    } else if (position_ < static_cast<int64_t>(head_.size())) {
        got = static_cast<ptrdiff_t>(head_.copy(static_cast<char *>(bytes), count, position_));
    } else if ((got = ::read(descriptor_, bytes, count)) > 0) {
        size_ += got;
        tail_.append(static_cast<const char *>(bytes), got);
        tail_.erase(0, tail_.size() - std::min(tail_.size(), kTailBytes));
    }
    position_ += std::max<ptrdiff_t>(got, 0);
    return got;
}
