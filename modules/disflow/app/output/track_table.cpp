#include "output/track_table.hpp"

#include <random>
#include <utility>

#include "output/marked_file.hpp"
#include "output/ownership.hpp"

namespace {

void requireFreeOrMarked(const fs::path &path) {
    if (!isFreeOrMarked(path)) {
        throw notOurs(path, "remove it, or choose another name");
    }
}

} // namespace

TrackTable::TrackTable(fs::path path)
    : path_(std::move(path)),
      draft_(path_.string() + ".partial-" + std::to_string(std::random_device()())) {
    requireFreeOrMarked(path_);
    file_.open(draft_);
    file_ << "frame,point,x,y,visible\n";
    requireWritten();
}

TrackTable::~TrackTable() {
    std::error_code ignored;
    fs::remove(draft_, ignored);
}

void TrackTable::requireWritten() {
    if (!file_) {
        throw std::system_error(errno, std::generic_category(), "cannot write " + path_.string());
    }
}

void TrackTable::write(int frame, const std::vector<cv::Point2f> &places,
                       const std::vector<uchar> &visible) {
    for (size_t i = 0; i < places.size(); i++) {
        file_ << cv::format("%d,%zu,%.2f,%.2f,%d\n", frame, i, places[i].x, places[i].y,
                            visible[i]);
    }
    requireWritten();
}

fs::path TrackTable::finish(bool isDamaged) {
    file_.close();
    requireWritten();
    if (!isFreeOrMarked(path_) || (isDamaged && fs::exists(path_))) {
        fs::path kept = std::exchange(draft_, {});
        if (!isDamaged) {
            throw notOurs(path_, "the result is in " + kept.string());
        }
        return kept;
    }
    fs::rename(draft_, path_);
    markAsOurs(path_);
    return path_;
}
