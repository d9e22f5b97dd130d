// SPDX-License-Identifier: Apache-2.0
#include "context.hpp"

#include <opencv2/core/utility.hpp>
#include <opencv2/core/utils/logger.hpp>
#include <vector>

namespace cv::disflow {
namespace {

void parallelFor(void * /*user*/, int count, void (*task)(void *, int), void *argument) {
    parallel_for_(
        Range(0, count),
        [&](const Range &range) {
            for (int index = range.start; index < range.end; index++) {
                task(argument, index);
            }
        },
        count);
}

double readNumber(const FileNode &value, const char *name) {
    const String word = value.isString() ? toLowerCase(value.string()) : "";
    if (word == "true" || word == "false") {
        return word == "true" ? 1 : 0;
    }
    if (!value.isInt() && !value.isReal()) {
        CV_Error(Error::StsParseError, format("the saved setting %s is not a number", name));
    }
    return value.real();
}

} // namespace

Context::Context(int preset) : context_(nullptr, disflow_destroy) {
    disflow_context *context = nullptr;
    call(disflow_create, preset, &context);
    context_.reset(context);
}

disflow_context *Context::withThreads() const {
    disflow_use_vectors(get(), static_cast<int>(useOptimized()));
    call(disflow_set_threads, get(), std::max(getNumThreads(), 1), parallelFor, nullptr);
    return get();
}

Size Context::outputSize(Size frame) const {
    Size size;
    call(disflow_output_size, get(), frame.width, frame.height, &size.width, &size.height);
    return size;
}

void Context::setMask(InputArray mask) const {
    const auto view = optionalMask(mask, "mask");
    call(disflow_set_mask, get(), view ? view->map() : nullptr);
}

int Context::findOption(const String &name) {
    const int option = disflow_find_option(name.c_str());
    if (option < 0) {
        CV_Error(Error::StsBadArg, format("there is no setting named \"%s\"", name.c_str()));
    }
    return option;
}

void Context::write(FileStorage &storage, const String &className) const {
    storage << "name" << className << "format_version" << DISFLOW_SETTINGS_VERSION << "preset"
            << disflow_get_preset(get());
    for (int index = 0; const disflow_option_info *info = disflow_describe_option(index); index++) {
        if (disflow_is_set(get(), index) == 0) {
            continue;
        }
        if (info->type == DISFLOW_REAL) {
            storage << info->name << option(index);
        } else {
            storage << info->name << static_cast<int>(option(index));
        }
    }
}

void Context::read(const FileNode &node, const std::set<String> &classKeys) const {
    const std::vector<String> names =
        node.isMap() && !node["format_version"].empty() ? node.keys() : std::vector<String>();
    std::vector<disflow_setting> saved;
    for (const String &name : names) {
        if (name != "name" && classKeys.count(name) == 0) {
            saved.push_back({name.c_str(), readNumber(node[name], name.c_str())});
        }
    }
    disflow_error warning;
    call(disflow_restore, get(), saved.data(), saved.size(), &warning);
    if (warning.message[0] != 0) {
        CV_LOG_WARNING(nullptr, "disflow: " << warning.message);
    }
}

const Context &contextOfThread() {
    thread_local const Context context(DISFLOW_PRESET_FAST);
    return context;
}

int readInteger(const FileNode &node, const char *name, int fallback) {
    return !node.isMap() || node[name].empty() ? fallback
                                               : saturate_cast<int>(readNumber(node[name], name));
}

} // namespace cv::disflow
