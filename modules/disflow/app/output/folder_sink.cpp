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
            files[name] = signatureOf(folder / name);
        }
    }
}

// The files that are still as the record's job wrote them.
Signatures filesOf(const JobRecord &record, const fs::path &folder) {
    if (record.version < JobRecord::kFirstVersionWithFiles) {
        return unlistedFiles(folder, formatOf(record));
    }
    Signatures files;
    for (const fs::path &path : fs::directory_iterator(folder)) {
        const auto [begin, end] = record.files.equal_range(path.filename());
        for (auto entry = begin; entry != end; ++entry) {
            if (isPlainFile(path) && signatureOf(path) == entry->second) {
                files.insert(*entry);
            }
        }
    }
    return files;
}

class FolderSink final : public FlowSink {
public:
    FolderSink(fs::path folder, FlowFormat format, const Job &job, const InputFiles &inputs)
        : folder_(std::move(folder)),
          record_(folder_ / ".disflow-job"),
          format_(std::move(format)),
          lock_(folder_, folder_) {
        const auto record = JobRecord::read(record_);
        own_ = record ? filesOf(*record, folder_) : Signatures();
        checkFolder(inputs);
        if (record && !job.continues(*record)) {
            discardEarlierJob(job.restarts());
        }
        JobRecord::write(record_, job.asYaml(), own_);
        while (hasFlow(next_)) {
            next_++;
        }
        resumed_ = next_;
    }

    [[nodiscard]] int resumed() const override { return resumed_; }

    // A file is in the record before it has its name, so a killed run leaves none that is not.
    void write(const cv::Mat &frame, const cv::Mat &flow) override {
        const std::vector<std::string> names = namesOf(format_.layout, next_++);
        std::vector<fs::path> drafts;
        for (const std::string &prefix : format_.layout.prefixes) {
            drafts.push_back(folder_ / (".disflow-" + prefix + "next" + format_.layout.extension));
        }
        format_.write(drafts, frame, flow);
        for (size_t i = 0; i < names.size(); i++) {
            JobRecord::addFile(record_, names[i], signatureOf(drafts[i]));
            if (isTaken(folder_ / names[i]) && own_.count(names[i]) == 0) {
                fs::remove(drafts[i]);
                throw notOurs(folder_ / names[i], kAdvice);
            }
            fs::rename(drafts[i], folder_ / names[i]);
        }
    }

    void finish() override {}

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
                if (!isOwn) {
                    throw notOurs(path, kAdvice);
                }
            }
        }
    }

    void discardEarlierJob(bool allowed) {
        if (!own_.empty() && !allowed) {
            throw std::runtime_error(cv::format(
                "%s holds the flow of another input or other settings: %s, or pass --restart to "
                "delete the %zu files that the earlier run wrote",
                folder_.c_str(), kAdvice, own_.size()));
        }
        // From the last, so that those of a record without a list stay in one piece.
        for (auto file = own_.rbegin(); file != own_.rend(); ++file) {
            fs::remove(folder_ / file->first);
        }
        own_.clear();
    }

    fs::path folder_, record_;
    FlowFormat format_;
    FolderLock lock_;
    Signatures own_; // when the run began
    int next_ = 0;
    int resumed_ = 0;
};

} // namespace

std::unique_ptr<FlowSink> openFolderSink(const fs::path &folder, FlowFormat format, const Job &job,
                                         const InputFiles &inputs) {
    return std::make_unique<FolderSink>(folder, std::move(format), job, inputs);
}
