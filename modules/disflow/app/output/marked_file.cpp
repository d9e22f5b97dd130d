#include "output/marked_file.hpp"

#include "output/ownership.hpp"

namespace {

fs::path markBeside(const fs::path &path) {
    return path.parent_path() / ("." + path.filename().string() + ".disflow");
}

} // namespace

bool isFreeOrMarked(const fs::path &path) {
    constexpr size_t kLongestHash = 32;
    return !isTaken(path) || (fs::is_regular_file(path) &&
                              (fs::is_empty(path) ||
                               readPart(markBeside(path), 0, kLongestHash) == hashOfFile(path)));
}

void markAsOurs(const fs::path &path) { writeBytes(markBeside(path), hashOfFile(path)); }
