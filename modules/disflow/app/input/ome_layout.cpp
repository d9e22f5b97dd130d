// OME-TIFF: XML gives the axes of each image, and may give the file and page of each plane.
#include <algorithm>
#include <climits>
#include <set>

#include "input/file_kinds.hpp"
#include "input/stack_layout.hpp"
#include "input/tiff_file.hpp"
#include "input/xml.hpp"

namespace {

// Successive planes of an image that lie on successive pages of a file.
struct Run {
    int64_t plane, page, count;
    std::string file{}, uuid{};
};

struct Image {
    Axes axes;
    std::vector<Run> runs{};
};

int64_t numberIn(const XmlElement &element, const std::string &name, int64_t fallback) {
    const std::string text = attributeOf(element, name, std::to_string(fallback));
    return std::clamp<int64_t>(std::strtoll(text.c_str(), nullptr, 10), 0, INT_MAX);
}

Axes axesOf(const XmlElement &pixels, int64_t samples) {
    const std::string order = attributeOf(pixels, "DimensionOrder");
    if (order.size() != 5 || !std::is_permutation(order.begin() + 2, order.end(), "CZT")) {
        throw std::runtime_error("its OME description has the unknown order \"" + order + "\"");
    }
    Axes axes;
    for (const char letter : {order[4], order[3], order[2]}) {
        const int64_t size = numberIn(pixels, std::string("Size") + letter, 1);
        axes.push_back({letter, std::max<int64_t>(size / (letter == 'C' ? samples : 1), 1)});
    }
    return axes;
}

Run runOf(const XmlElement &data, const Axes &axes) {
    Place place;
    for (const Axis &axis : axes) {
        place[axis.letter] = numberIn(data, std::string("First") + axis.letter, 0);
        if (place[axis.letter] >= axis.size) {
            throw std::runtime_error("its OME description places a plane outside its image");
        }
    }
    const int64_t usual = data.attributes.count("IFD") > 0 ? 1 : INT_MAX;
    const int64_t count = numberIn(data, "PlaneCount", numberIn(data, "NumPlanes", usual));
    const int64_t plane = planeAt(axes, place);
    return {plane, numberIn(data, "IFD", 0), std::min(count, planesOf(axes) - plane)};
}

std::vector<Image> imagesOf(const std::vector<XmlElement> &elements, int64_t samples) {
    std::vector<Image> images;
    for (const XmlElement &element : elements) {
        if (element.name == "ModuloAlongT" || element.name == "ModuloAlongZ") {
            throw std::runtime_error("its OME description folds an axis of the type \"" +
                                     attributeOf(element, "Type") + "\" into another (" +
                                     element.name + "): save one sequence as a plain stack");
        }
        if (element.name == "Pixels") {
            images.push_back({axesOf(element, samples)});
        } else if (element.name == "TiffData" && !images.empty()) {
            images.back().runs.push_back(runOf(element, images.back().axes));
        } else if (element.name == "UUID" && !images.empty() && !images.back().runs.empty()) {
            Run &run = images.back().runs.back();
            run.file = fs::path(attributeOf(element, "FileName")).filename();
            run.uuid = element.text.substr(0, element.text.find_first_of(" \t\r\n"));
        }
    }
    if (images.empty()) {
        throw std::runtime_error("its OME description is damaged, or has no image");
    }
    return images;
}

bool isInOrder(const Image &image) {
    return std::all_of(image.runs.begin(), image.runs.end(),
                       [](const Run &run) { return run.plane == run.page; });
}

bool spansFiles(const std::vector<Image> &images) {
    std::set<std::string> files;
    for (const Image &image : images) {
        for (const Run &run : image.runs) {
            files.insert(run.file.empty() ? run.uuid : run.file);
        }
    }
    return files.size() > 1;
}

// A file is known by its name, or after renaming by its UUID.
StackLayout layoutOfOwnPlanes(const std::vector<Image> &images, const StackTags &tags,
                              const std::string &uuid) {
    const auto pages = static_cast<int64_t>(tags.pages.size());
    const bool isAlone = !spansFiles(images);
    for (const bool byName : {false, true}) {
        std::vector<std::pair<Place, int64_t>> places;
        for (size_t series = 0; series < images.size(); series++) {
            for (const Run &run : images[series].runs) {
                const bool isOwn =
                    isAlone || (run.file.empty() && run.uuid.empty()) ||
                    (byName ? run.file == tags.path.filename() : !uuid.empty() && run.uuid == uuid);
                for (int64_t i = 0; isOwn && i < std::min(run.count, pages); i++) {
                    places.emplace_back(placeOf(images[series].axes, run.plane + i), run.page + i);
                    places.back().first['P'] = static_cast<int64_t>(series);
                }
            }
        }
        if (!places.empty()) {
            return layoutOfPlaces(places);
        }
    }
    if (pages > 1) {
        throw std::runtime_error(
            "it is one of several OME files, but their description does not "
            "name it: give it its first name back");
    }
    return {};
}

} // namespace

bool isOme(const std::string &description) {
    const size_t start = description.find_first_not_of("\xef\xbb\xbf \t\r\n");
    return start != std::string::npos && description[start] == '<' &&
           (description.find("<OME") != std::string::npos ||
            description.find(":OME") != std::string::npos);
}

StackLayout omeLayout(const StackTags &tags) {
    std::vector<XmlElement> elements =
        parseXml(tags.description.substr(tags.description.find('<')));
    const std::string uuid = elements.empty() ? "" : attributeOf(elements[0], "UUID");
    const auto pointer = std::find_if(elements.begin(), elements.end(),
                                      [](const XmlElement &e) { return e.name == "BinaryOnly"; });
    fs::path companion;
    if (pointer != elements.end()) {
        const fs::path name = fs::path(attributeOf(*pointer, "MetadataFile")).filename();
        companion = tags.path.parent_path() / name;
        if (tags.path.empty() || !fs::is_regular_file(companion)) {
            return tags.pages.size() == 1
                       ? StackLayout()
                       : throw std::runtime_error("its OME layout is in the file " + name.string() +
                                                  ", which is not beside it");
        }
        elements =
            parseXml(isTiff(readPart(companion, 0, kHeadBytes)) ? descriptionOfTiff(companion)
                                                                : readBytes(companion));
    }
    const std::vector<Image> images = imagesOf(elements, tags.samples);
    StackLayout layout{images[0].axes};
    if (spansFiles(images) || !isInOrder(images[0])) {
        layout = layoutOfOwnPlanes(images, tags, uuid);
    } else {
        layout.axes.insert(layout.axes.begin(), {'P', static_cast<int64_t>(images.size())});
    }
    layout.companion = companion;
    return layout;
}
