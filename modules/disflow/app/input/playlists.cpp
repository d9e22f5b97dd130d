#include "input/playlists.hpp"

#include <algorithm>
#include <set>
#include <sstream>

#include "input/file_kinds.hpp"

namespace {

bool holds(const std::string &text, const char *words) {
    return text.find(words) != std::string::npos;
}

bool isPlaylist(const std::string &head) {
    return head.rfind("#EXTM3U", 0) == 0 || head.rfind("ffconcat version", 0) == 0 || isDash(head);
}

std::string entryOf(std::string line) {
    line = line.rfind("file ", 0) == 0 ? line.substr(line.find(' ')) : line;
    line.erase(line.find_last_not_of(" \t\r'") + 1);
    return line.erase(0, line.find_first_not_of(" \t'"));
}

} // namespace

bool isDash(const std::string &head) { return head.rfind('<', 0) == 0 && holds(head, "<MPD"); }

fs::path requireListed(const fs::path &file) {
    if (std::error_code noPath; !fs::is_regular_file(file, noPath)) {
        throw std::runtime_error("the playlist names " + file.string() + ", which is missing");
    }
    return file;
}

bool isUsablePlaylist(ByteStream &bytes) {
    static const std::set<std::string> extensions{".concat", ".ffcat", ".ffconcat", ".list", ".lst",
                                                  ".m3u",    ".m3u8",  ".mpd",      ".txt"};
    if (!isPlaylist(bytes.head(kHeadBytes))) {
        return false;
    }
    if (!bytes.canSeek() || extensions.count(extensionOf(bytes.name())) == 0) {
        throw std::runtime_error("cannot read " + bytes.name() +
                                 ": it is a playlist, which reads other files; if you mean that, "
                                 "end its name in .m3u8, .mpd or .ffconcat");
    }
    return true;
}

std::vector<fs::path> filesOfPlaylist(const fs::path &playlist) {
    std::vector<fs::path> files{playlist};
    std::set<fs::path> seen{fs::weakly_canonical(playlist)};
    for (size_t i = 0; i < files.size(); i++) {
        const fs::path file = files[i];
        const std::string text = isPlaylist(readPart(file, 0, kHeadBytes)) ? readBytes(file) : "";
        if ((holds(text, "#EXT-X-TARGETDURATION") && !holds(text, "#EXT-X-ENDLIST")) ||
            holds(text, "type=\"dynamic\"")) {
            throw std::runtime_error("cannot read " + file.string() +
                                     ": it is an open-ended playlist, of a live stream");
        }
        std::istringstream lines(text);
        for (std::string line; std::getline(lines, line);) {
            const fs::path entry = file.parent_path() / entryOf(line);
            // FFmpeg would pass over it.
            if (text[0] == '#' && line[0] != '#' && !entryOf(line).empty() && !holds(line, ":")) {
                requireListed(entry);
            }
            if (std::error_code noPath;
                fs::is_regular_file(entry, noPath) && seen.insert(fs::canonical(entry)).second) {
                files.push_back(entry);
            }
        }
    }
    return files;
}
