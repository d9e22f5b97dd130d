#include <utility>

#include "output/flow_sinks.hpp"

namespace {

const char *const kAdvice = "choose another folder";

bool isPlainFile(const fs::path &path) { return fs::is_regular_file(fs::symlink_status(path)); }

// Records before format 3 list no files. Their runs began without a file of their format in the
// folder, and then wrote them in order, all of one kind and size.
Signatures unlistedFiles(const fs::path &folder, const std::string &format) {
    constexpr size_t kPngHeader = 26, kPngDepth = 24, kOtherHeader = 12;
    const FileLayout &layout = layoutOf(format);
    const bool isPng = layout.extension == ".png";
    const auto headerOf = [&](const std::string &name) {
        return isPlainFile(folder / name)
                   ? readPart(folder / name, 0, isPng ? kPngHeader : kOtherHeader)
                   : "";
    };
    const std::string header = headerOf(namesOf(layout, 0)[0]);
    Signatures files;
    if (header.rfind(layout.magic, 0) != 0 ||
        (isPng &&
         (header.size() < kPngHeader || header[kPngDepth] != (format == "kitti" ? 16 : 8)))) {
        return files;
    }
    for (int index = 0;; index++) {
        for (const std::string &name : namesOf(layout, index)) {
            if (headerOf(name) != header) {
                return files;
            }
            files[name] = quickSignatureOf(folder / name);
        }
    }
}

// The files that look as the record's job wrote them, by their quick signatures.
Signatures filesOf(const JobRecord &record, const fs::path &folder) {
    if (record.version < JobRecord::kFirstVersionWithFiles) {
        return unlistedFiles(folder, formatOf(record));
    }
    Signatures files;
    for (const fs::path &path : fs::directory_iterator(folder)) {
        const auto [begin, end] = record.files.equal_range(path.filename());
        for (auto entry = begin; entry != end; ++entry) {
            if (isPlainFile(path) &&
                (entry->second + "-").rfind(quickSignatureOf(path) + "-", 0) == 0) {
                files[entry->first] = entry->second;
            }
        }
    }
    return files;
}

// Records before format 4 hash only parts of a file, but were written after their last one. A file
// that is later than that keeps its quick signature, and so is never deleted.
void completeSignatures(Signatures &files, const fs::path &record, int version) {
    constexpr std::chrono::seconds kTimeToCopy(1);
    for (auto &[name, signature] : files) {
        const fs::path path = record.parent_path() / name;
        if (version < JobRecord::kFirstVersionWithFiles ||
            fs::last_write_time(path) <= fs::last_write_time(record) + kTimeToCopy) {
            signature = signatureOf(path);
        }
    }
}

// As a full disk or a power cut leaves it. Nothing is lost by replacing it.
bool isEmptyFile(const fs::path &path) { return isPlainFile(path) && fs::is_empty(path); }

class FolderSink final : public FlowSink {
public:
    FolderSink(fs::path folder, FlowFormat format, const Job &job, const InputFiles &inputs)
        : folder_(std::move(folder)),
          record_(folder_ / ".disflow-job"),
          format_(std::move(format)),
          lock_(folder_, folder_) {
        const auto record = JobRecord::read(record_);
        own_ = record ? filesOf(*record, folder_) : Signatures();
        if (record && record->version < JobRecord::kFirstVersionWithDigests) {
            completeSignatures(own_, record_, record->version);
        }
        const bool continues = !record || job.continues(*record);
        if (!continues && job.restarts()) {
            disownEditedFiles();
        }
        checkFolder(inputs);
        yaml_ = job.asYaml(record);
        if (continues) {
            refuseSurplus(job.mostFlows());
            JobRecord::write(record_, yaml_, own_);
        } else if (!own_.empty() && !job.restarts()) {
            throw std::runtime_error(cv::format(
                "%s holds the flow of another input or other settings: %s, or pass --restart to "
                "delete the %zu files that the earlier run wrote",
                folder_.c_str(), kAdvice, own_.size()));
        } else {
            discarded_ = std::exchange(own_, {});
        }
        while (hasFlow(next_)) {
            next_++;
        }
        resumed_ = next_;
    }

    [[nodiscard]] int resumed() const override { return resumed_; }

    // A file is in the record before it has its name, so a killed run leaves none that is not.
    void write(const cv::Mat &frame, const cv::Mat &flow) override {
        const std::vector<std::string> names = namesOf(format_.layout, next_);
        if (hasFlow(next_++)) {
            return;
        }
        std::vector<fs::path> drafts;
        for (const std::string &prefix : format_.layout.prefixes) {
            drafts.push_back(folder_ / (".disflow-" + prefix + "next" + format_.layout.extension));
        }
        format_.write(drafts, frame, flow);
        discardEarlierJob();
        for (size_t i = 0; i < names.size(); i++) {
            const fs::path path = folder_ / names[i];
            if (isTaken(path) && !isEmptyFile(path)) {
                fs::remove(drafts[i]);
                if (own_.count(names[i]) == 0) {
                    throw notOurs(path, kAdvice);
                }
            } else {
                JobRecord::addFile(record_, names[i], signatureOf(drafts[i]));
                fs::rename(drafts[i], path);
            }
        }
    }

    fs::path finish(bool /*isDamaged*/) override { return folder_; }

private:
    [[nodiscard]] bool hasFlow(int index) const {
        const std::vector<std::string> names = namesOf(format_.layout, index);
        return std::all_of(names.begin(), names.end(),
                           [&](const std::string &name) { return own_.count(name) > 0; });
    }

    // Finds every reason to refuse before anything is removed.
    void checkFolder(const InputFiles &inputs) const {
        if (readPart(folder_ / "clip.json", 0, 64).find("\"format_version\"") !=
            std::string::npos) {
            throw std::runtime_error(folder_.string() +
                                     " holds a job of disflow-batch: " + kAdvice);
        }
        for (const fs::path &path : fs::directory_iterator(folder_)) {
            const bool isOwn = own_.count(path.filename()) > 0;
            if (isOwn || isNameOf(format_.layout, path)) {
                inputs.protect(path);
                if (!isOwn && !isEmptyFile(path)) {
                    throw notOurs(path, kAdvice);
                }
            }
        }
    }

    void refuseSurplus(int mostFlows) const {
        if (hasFlow(mostFlows)) {
            throw std::runtime_error(cv::format(
                "%s already holds more than the %d pairs that --frames asks for: %s, or pass "
                "--restart to delete the earlier run's files",
                folder_.c_str(), mostFlows, kAdvice));
        }
    }

    void disownEditedFiles() {
        for (auto file = own_.begin(); file != own_.end();) {
            const bool isIntact = signatureOf(folder_ / file->first) == file->second;
            file = isIntact ? std::next(file) : own_.erase(file);
        }
    }

    // Only once the new job has shown, by its first flow, that it can run.
    void discardEarlierJob() {
        if (!discarded_) {
            return;
        }
        // From the last, so that those of a record without a list stay in one piece.
        for (auto file = discarded_->rbegin(); file != discarded_->rend(); ++file) {
            fs::remove(folder_ / file->first);
        }
        discarded_.reset();
        JobRecord::write(record_, yaml_);
    }

    fs::path folder_, record_;
    FlowFormat format_;
    FolderLock lock_;
    std::string yaml_;
    Signatures own_;                      // when the run began
    std::optional<Signatures> discarded_; // of another job, until they are removed
    int next_ = 0;
    int resumed_ = 0;
};

} // namespace

std::unique_ptr<FlowSink> openFolderSink(const fs::path &folder, FlowFormat format, const Job &job,
                                         const InputFiles &inputs) {
    return std::make_unique<FolderSink>(folder, std::move(format), job, inputs);
}
