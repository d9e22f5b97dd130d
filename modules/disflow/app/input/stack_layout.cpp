#include "input/stack_layout.hpp"

#include <algorithm>
#include <climits>
#include <opencv2/core.hpp>
#include <regex>
#include <set>
#include <sstream>

#include "input/file_kinds.hpp"

namespace {

enum Tag {
    kMolecularDynamics = 33445,
    kOlympusSettings = 33471,
    kMetaMorphPlanes = 33629,
    kMetaMorphWavelengths = 33630,
    kFluoView = 34361,
    kZeiss = 34412,
    kHamamatsu = 65420
};

bool startsWith(const std::string &text, const char *start) { return text.rfind(start, 0) == 0; }

// What follows the first `before`, up to any of `ends`.
std::string after(const std::string &text, const std::string &before, const char *ends) {
    const size_t at = text.find(before);
    if (at == std::string::npos) {
        return "";
    }
    const size_t start = std::min(text.find_first_not_of(' ', at + before.size()), text.size());
    return text.substr(start, text.find_first_of(ends, start) - start);
}

int64_t sizeOf(const std::string &digits) {
    return std::clamp<int64_t>(std::strtoll(digits.c_str(), nullptr, 10), 1, INT_MAX);
}

int64_t sizeAt(const std::string &bytes, size_t offset) {
    const auto size = static_cast<int32_t>(numberOf(partOf(bytes, offset, 4), false));
    return std::max(size, 1);
}

std::runtime_error cannotFollow(const std::string &layout) {
    return std::runtime_error("its pages are " + layout +
                              ", which disflow cannot follow: save one sequence as a plain stack");
}

Axes imageJAxes(const std::string &text, int64_t samples) {
    const auto size = [&](const std::string &key) {
        return sizeOf(after(text, "\n" + key + "=", "\n"));
    };
    std::map<char, Axis> axes{
        {'t', {'T', size("frames")}}, {'z', {'Z', size("slices")}}, {'c', {'C', size("channels")}}};
    if (axes['c'].size == samples && size("images") <= axes['t'].size * axes['z'].size) {
        axes['c'].size = 1; // they are the samples of each page
    }
    // It calls the pages of any plain stack slices.
    if (axes['t'].size * axes['c'].size == 1) {
        return {{'Q', std::max(axes['z'].size, size("images"))}};
    }
    std::string order = cv::toLowerCase(after(text, "\norder=", "(\r\n"));
    order = order.empty() || order == "default" ? "czt" : order;
    order.erase(0, startsWith(order, "xy") ? 2 : 0);
    if (order.size() != 3 || !std::is_permutation(order.begin(), order.end(), "czt")) {
        throw cannotFollow("in ImageJ's order \"" + order + "\"");
    }
    return {axes[order[2]], axes[order[1]], axes[order[0]]};
}

// The shape ends with that of a page.
Axes tifffileAxes(const std::string &text, int64_t pageSamples) {
    static const std::map<char, char> kSynonyms{{'E', 'C'}, {'S', 'C'}, {'M', 'P'}, {'R', 'P'}};
    const std::string letters = after(after(text, R"("axes":)", ",}"), "\"", "\"");
    std::istringstream shape(startsWith(text, "shape=(")
                                 ? after(text, "(", ")")
                                 : after(after(text, R"("shape":)", "]"), "[", "]"));
    Axes axes;
    for (std::string size; std::getline(shape, size, ',');) {
        const char letter = axes.size() < letters.size() ? letters[axes.size()] : 'Q';
        axes.push_back({kSynonyms.count(letter) > 0 ? kSynonyms.at(letter) : letter, sizeOf(size)});
    }
    while (!axes.empty() && pageSamples > 1 && pageSamples % axes.back().size == 0) {
        pageSamples /= axes.back().size;
        axes.pop_back();
    }
    return pageSamples == 1 ? axes : Axes();
}

// Series of one frame each are a sequence that was appended to. Others are positions.
Axes seriesAxes(const StackTags &tags) {
    const auto axesOf = [&](const std::string &text) {
        return withoutSingles(startsWith(text, "ImageJ=")
                                  ? imageJAxes(text, tags.samples)
                                  : tifffileAxes(text, tags.pagePixels * tags.samples));
    };
    Axes first = axesOf(tags.description);
    int64_t series = 0;
    bool areFrames = true;
    for (size_t page = 0; page < tags.pages.size() && !tags.pages[page].series.empty(); series++) {
        const std::string &text = tags.pages[page].series;
        const Axes axes = axesOf(text);
        areFrames &= axes == first && framesOf(axes) == 1;
        page += after(text, R"("truncated":)", ",}") == "true" ? 1 : planesOf(axes);
    }
    if (series > 1 && !areFrames) {
        first.insert(first.begin(), {'P', series});
    }
    return first;
}

// Its settings are lines of MATLAB, whose names differ from version to version.
Axes scanImageAxes(const std::string &settings, int64_t pages) {
    const auto value = [&](std::initializer_list<std::string> names) {
        for (const std::string &name : names) {
            for (const char *equals : {" =", "="}) {
                if (std::string text = after(settings, name + equals, "\r\n"); !text.empty()) {
                    return text;
                }
            }
        }
        return std::string();
    };
    static const std::regex kNumber(R"(\d+)");
    const std::string saved = value({".channelSave", ".channelsSave"});
    const int64_t channels =
        std::max<int64_t>(std::distance(std::sregex_iterator(saved.begin(), saved.end(), kNumber),
                                        std::sregex_iterator()),
                          sizeOf(value({".numberOfChannelsSave"})));
    const int64_t depths = value({".hStackManager.enable"}) == "false"
                               ? 1
                               : sizeOf(value({".actualNumSlices", ".numSlices", ".stackNumSlices",
                                               ".numberOfZSlices"}));
    return {{'T', (pages + channels * depths - 1) / (channels * depths)},
            {'Z', depths},
            {'C', channels}};
}

Axes zeissAxes(const std::string &info) {
    constexpr size_t kSize = 4, kDepths = 16, kTimes = 24, kPositions = 264, kTiles = 268;
    const std::string known = partOf(info, 0, sizeAt(info, kSize));
    return {{'P', std::min<int64_t>(sizeAt(known, kPositions) * sizeAt(known, kTiles), INT_MAX)},
            {'T', sizeAt(known, kTimes)},
            {'Z', sizeAt(known, kDepths)}};
}

// Ten records of a name and a size, fastest first. The first two are those of a page.
Axes fluoViewAxes(const StackTags &tags) {
    static const std::map<std::string, char> kLetters{
        {"t", 'T'}, {"time", 'T'}, {"z", 'Z'}, {"ch", 'C'}, {"wavelength", 'C'}, {"xy", 'P'}};
    constexpr size_t kStart = 284, kRecord = 100, kName = 16, kRecords = 10;
    const std::string header = tags.bytesOf(kFluoView, kStart + kRecords * kRecord);
    Axes axes;
    for (size_t at = kStart + (kRecords - 1) * kRecord; at >= kStart + 2 * kRecord; at -= kRecord) {
        const std::string name = cv::toLowerCase(partOf(
            header, at, std::min(header.find_first_of(std::string(" \0", 2), at) - at, kName)));
        axes.push_back(
            {kLetters.count(name) > 0 ? kLetters.at(name) : 'Q', sizeAt(header, at + kName)});
    }
    return axes;
}

Axes metaMorphAxes(const StackTags &tags) {
    constexpr size_t kRational = 8;
    const int64_t planes = std::min<int64_t>(tags.countOf(kMetaMorphPlanes), 1 << 24);
    const std::string wavelengths = tags.bytesOf(kMetaMorphWavelengths, planes * kRational);
    for (size_t at = 0; at < wavelengths.size(); at += kRational) {
        if (wavelengths.compare(at, kRational, wavelengths, 0, kRational) != 0) {
            throw cannotFollow("MetaMorph's planes of several wavelengths");
        }
    }
    return {{'Q', planes}};
}

// Its settings give the sizes of the axes, but not their order.
void refuseMixedOlympusAxes(const StackTags &tags) {
    const std::string text = tags.bytesOf(kOlympusSettings, tags.countOf(kOlympusSettings));
    std::string settings; // without the high bytes of UTF-16
    std::remove_copy(text.begin(), text.end(), std::back_inserter(settings), '\0');
    const std::string sizes = after(settings, "[Dimension]", "[");
    const auto size = [&](const char *key) { return sizeOf(after(sizes, key, "\n")); };
    const Axes axes =
        withoutSingles({{'T', size("\nTime=")}, {'Z', size("\nZ=")}, {'C', size("\nBand=")}});
    if (axes.size() > 1 || hasChannels(axes)) {
        throw cannotFollow(inWords(axes) + " in Olympus's order");
    }
}

// Their pages are one picture's sizes, channels and label.
void refuseSlides(const StackTags &tags) {
    const auto mentions = [&](const char *word) {
        return partOf(tags.description, 0, kHeadBytes).find(word) != std::string::npos;
    };
    const std::map<std::string, bool> kinds{
        {"Aperio", startsWith(tags.description, "Aperio ")},
        {"Hamamatsu", tags.countOf(kHamamatsu) > 0},
        {"Indica Labs", startsWith(tags.software, "IndicaLabs")},
        {"Leica", mentions("<scn")},
        {"Molecular Dynamics", tags.countOf(kMolecularDynamics) > 0},
        {"PerkinElmer", startsWith(tags.software, "PerkinElmer-QPI")},
        {"Philips", startsWith(tags.software, "Philips DP")},
        {"Ventana", startsWith(tags.software, "ScanOutputManager")}};
    for (const auto &[maker, isIts] : kinds) {
        if (isIts) {
            throw cannotFollow("the parts of a scan by " + maker);
        }
    }
}

// Pages come in the order of recording, so those with the same labels are successive times.
StackLayout labelledLayout(const std::vector<PageNote> &pages) {
    std::map<char, std::map<std::string, int64_t>> indices;
    std::map<Place, int64_t> times;
    std::vector<std::pair<Place, int64_t>> places;
    for (const PageNote &page : pages) {
        Place place;
        for (const auto &[letter, label] : page.labels) {
            if (auto &known = indices[letter]; letter != 'T') {
                place[letter] = known.emplace(label, known.size()).first->second;
            }
        }
        const int64_t time = times[place]++;
        place['T'] = time;
        places.emplace_back(place, places.size());
    }
    StackLayout layout = layoutOfPlaces(places);
    layout.labels = pages[0].labels;
    return layout;
}

StackLayout statedLayout(const StackTags &tags) {
    constexpr size_t kZeissInfo = 512;
    const auto pages = static_cast<int64_t>(tags.pages.size());
    if (isOme(tags.description)) {
        return omeLayout(tags);
    }
    if (!tags.pages[0].labels.empty()) {
        return labelledLayout(tags.pages);
    }
    if (!tags.pages[0].series.empty()) {
        return {seriesAxes(tags), true};
    }
    if (startsWith(tags.software, "SI.") || startsWith(tags.description, "state.") ||
        tags.description.find("scanimage.SI") != std::string::npos) {
        return {scanImageAxes(tags.software + "\n" + tags.description, pages)};
    }
    if (tags.countOf(kZeiss) > 0) {
        return {zeissAxes(tags.bytesOf(kZeiss, kZeissInfo)), false, true};
    }
    if (tags.countOf(kFluoView) > 0) {
        return {fluoViewAxes(tags)};
    }
    if (tags.countOf(kMetaMorphPlanes) > 0) {
        return {metaMorphAxes(tags), true};
    }
    if (pages > 1) {
        refuseMixedOlympusAxes(tags);
        refuseSlides(tags);
    }
    return {};
}

} // namespace

PageNote noteOfPage(const std::string &description, const std::string &microManager) {
    PageNote note;
    if (startsWith(description, "ImageJ=") || startsWith(description, "shape=(") ||
        (startsWith(description, "{") && description.find(R"("shape":)") != std::string::npos)) {
        note.series = description;
    }
    const auto label = [&](char letter, const std::string &text) {
        if (!text.empty()) {
            note.labels.emplace(letter, text);
        }
    };
    std::istringstream axes(after(after(microManager, R"("Axes":)", "}"), "{", "}"));
    for (std::string axis; std::getline(axes, axis, ',');) {
        static const std::map<std::string, char> kLetters{
            {"time", 'T'}, {"z", 'Z'}, {"channel", 'C'}};
        const auto known = kLetters.find(after(axis, "\"", "\""));
        note.labels[known == kLetters.end() ? 'P' : known->second] += axis;
    }
    for (const auto &[letter, key] : {std::pair('T', "Frame"), std::pair('Z', "Slice"),
                                      std::pair('C', "Channel"), std::pair('P', "Position")}) {
        label(letter, after(microManager, cv::format(R"("%sIndex":)", key), ",}"));
    }
    if (startsWith(description, "<MetaData>")) { // MetaMorph's
        label('C', after(description, R"(id="_IllumSetting_")", ">"));
        label('P', after(description, R"(id="stage-label")", ">"));
    }
    return note;
}

StackLayout layoutOfPlaces(const std::vector<std::pair<Place, int64_t>> &pages) {
    StackLayout layout;
    Place lowest;
    for (const char letter : {'P', 'T', 'Z', 'C'}) {
        std::set<int64_t> indices;
        for (const auto &page : pages) {
            indices.insert(page.first.count(letter) > 0 ? page.first.at(letter) : 0);
        }
        lowest[letter] = *indices.begin();
        layout.labels[letter] = std::to_string(lowest[letter]);
        layout.axes.push_back({letter, *indices.rbegin() - lowest[letter] + 1});
    }
    for (auto [place, page] : pages) {
        for (auto &[letter, index] : place) {
            index -= lowest[letter];
        }
        layout.pages[planeAt(layout.axes, place)] = page;
    }
    return layout;
}

StackLayout layoutOfStack(const StackTags &tags) {
    StackLayout layout = statedLayout(tags);
    layout.axes = withoutSingles(layout.axes);
    return layout;
}
