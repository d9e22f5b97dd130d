#include "output/job_record.hpp"

#include <fstream>
#include <sstream>

#include "output/ownership.hpp"

namespace {

const std::string kFilesHeading = "files:\n";

std::string lineOf(const std::string &name, const std::string &signature) {
    return "   - " + name + " " + signature + "\n";
}

cv::FileStorage parsed(const std::string &yaml) {
    try {
        return {yaml, cv::FileStorage::READ | cv::FileStorage::MEMORY};
    } catch (const cv::Exception &) {
        return {};
    }
}

} // namespace

std::string quickSignatureOf(const fs::path &path) {
    constexpr size_t kPart = 1024;
    const uintmax_t size = fs::file_size(path);
    const std::string parts =
        readPart(path, 0, kPart) + readPart(path, size / 2, kPart) + readEnd(path, kPart);
    return std::to_string(size) + "-" + std::to_string(hashOf(parts));
}

std::string signatureOf(const fs::path &path) {
    return quickSignatureOf(path) + "-" + hashOfFile(path);
}

std::optional<JobRecord> JobRecord::read(const fs::path &path) {
    if (!isTaken(path)) {
        return std::nullopt;
    }
    const std::string text = readBytes(path);
    const size_t heading = std::min(text.find("\n" + kFilesHeading), text.size());
    JobRecord record;
    record.job = parsed(text.substr(0, heading) + "\n");
    if (!record.job.isOpened() || !record.job.root().isMap() || !record.job["input"].isString()) {
        throw notOurs(path, "choose another output");
    }
    record.version = record.job["format_version"];
    if (record.version > kFormatVersion) {
        throw std::runtime_error(cv::format("%s has format_version %d, which needs a newer disflow",
                                            path.c_str(), record.version));
    }
    std::istringstream lines(text.substr(heading));
    for (std::string line, dash, name, signature; std::getline(lines, line);) {
        if (std::istringstream(line) >> dash >> name >> signature) {
            record.files.emplace(name, signature);
        }
    }
    return record;
}

void JobRecord::write(const fs::path &path, const std::string &job, const Signatures &files) {
    std::string text = job + kFilesHeading;
    for (const auto &[name, signature] : files) {
        text += lineOf(name, signature);
    }
    writeBytes(path, text);
}

void JobRecord::addFile(const fs::path &path, const std::string &name,
                        const std::string &signature) {
    if (!(std::ofstream(path, std::ios::app) << lineOf(name, signature) << std::flush)) {
        throw std::system_error(errno, std::generic_category(), "cannot write " + path.string());
    }
}
