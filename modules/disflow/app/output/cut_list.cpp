#include "output/cut_list.hpp"

#include <fstream>

#include "output/marked_file.hpp"
#include "output/ownership.hpp"

namespace {

std::string textOf(const std::vector<int> &cuts) {
    std::string text;
    for (const int cut : cuts) {
        text += std::to_string(cut) + "\n";
    }
    return text;
}

bool isCutList(const fs::path &path) {
    std::ifstream file(path);
    std::vector<int> cuts;
    for (int cut = 0; file >> cut && cut > (cuts.empty() ? 0 : cuts.back());) {
        cuts.push_back(cut);
    }
    const std::string text = textOf(cuts);
    return fs::file_size(path) == text.size() && readBytes(path) == text;
}

} // namespace

void checkCutList(const fs::path &path, bool mayBeUnmarked) {
    if (!isFreeOrMarked(path) && !(mayBeUnmarked && fs::is_regular_file(path) && isCutList(path))) {
        throw notOurs(path, "give --cuts another name");
    }
}

void writeCutList(const fs::path &path, const std::vector<int> &cuts) {
    checkCutList(path, true);
    const std::string text = textOf(cuts);
    if (isFreeOrMarked(path)) {
        writeBytes(path, text);
        markAsOurs(path);
    } else if (const std::string old = readBytes(path); text.rfind(old, 0) != 0) {
        throw notOurs(path, "give --cuts another name. The cuts are:\n" + text);
    } else if (text != old) {
        writeBytes(path, text);
    }
}
