#include "files.hpp"

#include <disflow/disflow.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <sstream>

#include "arguments.hpp"

namespace {

bool samePlace(const fs::path &a, const fs::path &b) {
    std::error_code nowhere; // as for /dev/fd/3, if that is a pipe
    const fs::path place = fs::weakly_canonical(fs::absolute(a), nowhere);
    return fs::equivalent(a, b, nowhere) ||
           (!place.empty() && place == fs::weakly_canonical(fs::absolute(b), nowhere));
}

} // namespace

std::string extensionOf(const fs::path &path) { return cv::toLowerCase(path.extension().string()); }

std::string readBytes(const fs::path &path) {
    std::ifstream file(path, std::ios::binary);
    if (!file || fs::is_directory(path)) {
        throw std::system_error(file ? EISDIR : errno, std::generic_category(),
                                "cannot read " + path.string());
    }
    std::ostringstream bytes;
    bytes << file.rdbuf();
    return bytes.str();
}

std::string readPart(const fs::path &path, uintmax_t start, size_t count) {
    std::ifstream file(path, std::ios::binary);
    std::string bytes(count, 0);
    file.seekg(static_cast<std::streamoff>(start));
    file.read(bytes.data(), static_cast<std::streamsize>(count));
    bytes.resize(file.gcount());
    return bytes;
}

std::string readEnd(const fs::path &path, size_t count) {
    const uintmax_t size = fs::file_size(path);
    return readPart(path, size - std::min<uintmax_t>(size, count), count);
}

void writeBytes(const fs::path &path, const std::string &bytes) {
    disflow_error error;
    if (disflow_write_bytes(path.c_str(), bytes.data(), bytes.size(), &error) != DISFLOW_OK) {
        throw std::runtime_error(error.message);
    }
}

void checkOutputs(const std::vector<std::string> &outputs, const std::vector<std::string> &inputs) {
    std::vector<std::string> taken = inputs;
    for (const std::string &output : outputs) {
        if (output.empty()) {
            continue;
        }
        for (const std::string &other : taken) {
            if (!other.empty() && samePlace(output, other)) {
                throw UsageError(cv::format(
                    "the output %s would overwrite %s, which is an input or another output",
                    output.c_str(), other.c_str()));
            }
        }
        taken.push_back(output);
    }
}

uint64_t hashOf(const std::string &bytes) {
    uint64_t hash = 14695981039346656037ULL;
    for (const char c : bytes) {
        hash = (hash ^ static_cast<uchar>(c)) * 1099511628211ULL;
    }
    return hash;
}

std::string hashOfFile(const fs::path &path) {
    constexpr size_t kLanes = 4, kStep = kLanes * sizeof(uint64_t);
    std::array<uint64_t, kLanes> lanes{};
    std::ifstream file(path, std::ios::binary);
    std::vector<char> block(1 << 16);
    uintmax_t size = 0;
    while (file.read(block.data(), static_cast<std::streamsize>(block.size())).gcount() > 0) {
        const auto count = static_cast<size_t>(file.gcount());
        std::fill(block.begin() + file.gcount(), block.end(), 0);
        for (size_t at = 0; at < count; at += kStep) {
            for (size_t i = 0; i < kLanes; i++) {
                uint64_t word = 0;
                std::memcpy(&word, &block[at + i * sizeof word], sizeof word);
                word = (lanes[i] ^ word) * 0x9e3779b97f4a7c15ULL + 1;
                lanes[i] = word ^ word >> 32;
            }
        }
        size += count;
    }
    if (!file.eof()) {
        throw std::system_error(errno, std::generic_category(), "cannot read " + path.string());
    }
    std::string state = std::to_string(size);
    for (const uint64_t lane : lanes) {
        state += " " + std::to_string(lane);
    }
    return std::to_string(hashOf(state));
}
