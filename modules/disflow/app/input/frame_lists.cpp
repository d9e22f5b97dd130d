#include "input/frame_lists.hpp"

#include <algorithm>
#include <map>
#include <opencv2/core.hpp>
#include <regex>
#include <set>

namespace {

// 1.05, 1.1, 1.15 are times. 1.9, 1.10, 1.11 are counts: a time would not end in 0 unless padded.
bool hasFractions(const std::vector<fs::path> &files) {
    static const std::regex kLeadingZero(R"(\d\.0\d)");
    static const std::regex kTrailingZero(R"(\d\.\d+0(\D|$))");
    const auto any = [&](const std::regex &pattern) {
        return std::any_of(files.begin(), files.end(), [&](const fs::path &path) {
            return std::regex_search(path.stem().string(), pattern);
        });
    };
    return any(kLeadingZero) || !any(kTrailingZero);
}

// Pads every number to one width, so that 2 sorts before 10.
std::string naturalKey(const fs::path &path, bool fractions) {
    constexpr size_t kWidth = 255; // no file name is longer
    const std::string name = cv::toLowerCase(path.filename().string());
    const auto digitsAt = [&](size_t at) {
        return name.substr(at, name.find_first_not_of("0123456789", at) - at);
    };
    std::string key;
    for (size_t at = 0; at < name.size();) {
        const std::string whole = digitsAt(at);
        if (whole.empty()) {
            key += name[at++];
            continue;
        }
        at += whole.size();
        const std::string fraction = fractions && name[at] == '.' ? digitsAt(at + 1) : "";
        at += fraction.empty() ? 0 : fraction.size() + 1;
        key.append(kWidth - std::min(whole.size(), kWidth), '0')
            .append(whole + fraction)
            .append(kWidth - std::min(fraction.size(), kWidth), '0');
    }
    return key;
}

std::vector<fs::path> inNaturalOrder(std::vector<fs::path> files) {
    const bool fractions = hasFractions(files);
    std::set<std::pair<std::string, fs::path>> keyed;
    for (const fs::path &path : files) {
        keyed.emplace(naturalKey(path, fractions), path);
    }
    std::transform(keyed.begin(), keyed.end(), files.begin(),
                   [](const auto &entry) { return entry.second; });
    return files;
}

} // namespace

std::vector<fs::path> listFrames(const fs::path &folder) {
    static const std::set<std::string> extensions{".bmp",  ".btf", ".exr", ".hdr",  ".jp2", ".jpe",
                                                  ".jpeg", ".jpg", ".pbm", ".pfm",  ".pgm", ".png",
                                                  ".pnm",  ".ppm", ".tif", ".tiff", ".webp"};
    std::vector<fs::path> files;
    std::map<fs::path, fs::path> byStem;
    for (const fs::path &path : fs::directory_iterator(folder)) {
        if (extensions.count(extensionOf(path)) == 0 || path.filename().string()[0] == '.' ||
            fs::is_directory(path)) {
            continue;
        }
        if (const auto [other, isNew] = byStem.emplace(path.stem(), path); !isNew) {
            throw std::runtime_error(folder.string() + " holds the same frame twice, as " +
                                     other->second.filename().string() + " and " +
                                     path.filename().string() +
                                     ": name one format by a pattern, such as frame_%04d.png");
        }
        files.push_back(path);
    }
    return inNaturalOrder(files);
}

std::vector<fs::path> expandPattern(const fs::path &pattern) {
    const std::string name = pattern.filename().string();
    const fs::path folder = pattern.has_parent_path() ? pattern.parent_path() : ".";
    std::smatch parts;
    std::vector<fs::path> files;
    if (!std::regex_match(name, parts, std::regex(R"((.*)%0?(\d?)d(.*))")) ||
        !fs::is_directory(folder)) {
        return files;
    }
    const std::string before = parts[1], after = parts[3];
    const size_t width = parts[2].length() > 0 ? std::stoul(parts[2]) : 1;
    for (const fs::path &path : fs::directory_iterator(folder)) {
        const std::string found = path.filename().string();
        const size_t end = found.size() - after.size();
        if (found.size() >= before.size() + std::max<size_t>(width, 1) + after.size() &&
            found.rfind(before, 0) == 0 && found.substr(end) == after &&
            found.find_first_not_of("0123456789", before.size()) >= end) {
            files.push_back(path);
        }
    }
    return inNaturalOrder(files);
}
