#include "data_sets.hpp"

#include <algorithm>
#include <opencv2/disflow.hpp>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>
#include <set>

namespace fs = std::filesystem;

namespace {

std::set<fs::path> list(const fs::path &folder) {
    return fs::is_directory(folder) ? std::set<fs::path>(fs::directory_iterator(folder), {})
                                    : std::set<fs::path>();
}

bool addIfWhole(std::vector<DataPair> &pairs, DataPair pair) {
    for (fs::path *path :
         {&pair.first, &pair.second, &pair.truth, &pair.truthAll, &pair.occlusion, &pair.visible}) {
        *path = fs::is_regular_file(*path) ? *path : fs::path();
    }
    const bool whole = !pair.first.empty() && !pair.second.empty() && !pair.truth.empty();
    if (whole) {
        pairs.push_back(pair);
    }
    return whole;
}

void addSintel(const fs::path &root, std::vector<DataPair> &pairs) {
    for (const fs::path &folder : list(root / "flow")) {
        const fs::path scene = folder.filename();
        for (const fs::path &truth : list(folder)) {
            const std::string stem = truth.stem().string();
            if (truth.extension() == ".flo" && stem.rfind("frame_", 0) == 0) {
                const int frame = std::stoi(stem.substr(6));
                addIfWhole(pairs, {scene.string(),
                                   frame,
                                   root / "final" / scene / (stem + ".png"),
                                   root / "final" / scene / cv::format("frame_%04d.png", frame + 1),
                                   truth,
                                   {},
                                   root / "occlusions" / scene / (stem + ".png"),
                                   {}});
            }
        }
    }
}

void addKitti(const fs::path &root, const std::string &year, std::vector<DataPair> &pairs) {
    const fs::path training = root / year / "training";
    for (const fs::path &truth : list(training / "flow_noc")) {
        const std::string id = truth.stem().string().substr(0, 6);
        for (const char *camera : {"image_0", "colored_0", "image_2"}) {
            if (addIfWhole(pairs, {(fs::path(year) / id).generic_string(),
                                   10,
                                   training / camera / (id + "_10.png"),
                                   training / camera / (id + "_11.png"),
                                   truth,
                                   training / "flow_occ" / truth.filename(),
                                   {},
                                   {}})) {
                break;
            }
        }
    }
}

fs::path fileNamed(const fs::path &folder, const std::string &stem) {
    const std::set<fs::path> files = list(folder);
    const auto found = std::find_if(files.begin(), files.end(),
                                    [&](const fs::path &path) { return path.stem() == stem; });
    return found == files.end() ? fs::path() : *found;
}

void addPairFolders(const fs::path &set, std::vector<DataPair> &pairs) {
    for (const fs::path &folder : list(set)) {
        addIfWhole(pairs, {folder.filename().string(),
                           0,
                           fileNamed(folder, "first"),
                           fileNamed(folder, "second"),
                           fileNamed(folder, "truth"),
                           {},
                           {},
                           {}});
    }
}

fs::path dataRoot() {
    const char *variable = std::getenv("DISFLOW_DATA");
    return variable == nullptr ? "" : variable;
}

} // namespace

std::vector<std::string> listFlowSets() {
    std::vector<std::string> sets{"sintel", "kitti", "middlebury"};
    for (const fs::path &folder : list(dataRoot() / "more")) {
        sets.push_back(folder.filename().string());
    }
    sets.erase(std::remove_if(sets.begin(), sets.end(),
                              [](const std::string &set) { return listPairs(set).empty(); }),
               sets.end());
    return sets;
}

std::vector<std::vector<fs::path>> listFootage() {
    std::vector<std::vector<fs::path>> clips;
    for (const fs::path &folder : list(dataRoot().empty() ? "" : dataRoot() / "footage")) {
        const std::set<fs::path> frames = list(folder / "frames");
        if (!frames.empty()) {
            clips.emplace_back(frames.begin(), frames.end());
        }
    }
    return clips;
}

std::vector<DataPair> listPairs(const std::string &set) {
    const fs::path root = dataRoot();
    std::vector<DataPair> pairs;
    if (root.empty()) {
        return pairs;
    }
    if (set == "sintel") {
        addSintel(root / "sintel/training", pairs);
    } else if (set == "kitti") {
        addKitti(root, "kitti2012", pairs);
        addKitti(root, "kitti2015", pairs);
    } else if (set == "middlebury") {
        for (const fs::path &folder : list(root / "middlebury-flow/other-gt-flow")) {
            const fs::path frames = root / "middlebury-flow/other-data" / folder.filename();
            addIfWhole(pairs, {folder.filename().string(),
                               10,
                               frames / "frame10.png",
                               frames / "frame11.png",
                               folder / "flow10.flo",
                               {},
                               {},
                               {}});
        }
    } else if (set != "stereo") {
        addPairFolders(root / "more" / set, pairs);
    } else {
        for (const fs::path &folder : list(root / "middlebury-stereo")) {
            addIfWhole(pairs, {folder.filename().string(),
                               0,
                               folder / "im0.png",
                               folder / "im1.png",
                               folder / "disp0GT.pfm",
                               {},
                               {},
                               folder / "mask0nocc.png"});
        }
    }
    return pairs;
}

cv::Mat readFrame(const fs::path &path, bool color) {
    cv::Mat frame = cv::imread(path.string());
    if (frame.empty()) {
        CV_Error(cv::Error::StsError, "cannot read " + path.string());
    }
    if (!color) {
        cv::cvtColor(frame, frame, cv::COLOR_BGR2GRAY);
    }
    return frame;
}

cv::Mat readTruth(const DataPair &pair) {
    if (pair.truth.extension() != ".png" ||
        pair.truth.parent_path().parent_path().filename() != "tartanair") {
        return cv::disflow::readField(pair.truth.string());
    }
    // Unlike KITTI's, its PNG has u and v in blue and green, and no validity.
    constexpr double kZero = 32768, kStepsPerPixel = 64;
    const cv::Mat stored = cv::imread(pair.truth.string(), cv::IMREAD_UNCHANGED);
    CV_Assert(stored.depth() == CV_16U && stored.channels() >= 2);
    cv::Mat flow(stored.size(), CV_16UC2);
    cv::mixChannels(stored, flow, {0, 0, 1, 1});
    flow.convertTo(flow, CV_32F, 1 / kStepsPerPixel, -kZero / kStepsPerPixel);
    return flow;
}
