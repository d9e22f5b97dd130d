// SPDX-License-Identifier: Apache-2.0
#include "context.hpp"

#include <opencv2/core/utility.hpp>

namespace cv::disflow {
namespace {

// Of saved settings. A reader takes every version up to its own.
constexpr int kFormatVersion = 1;
// The value alone cannot tell it, if the user has set the preset's own.
constexpr const char *kFinestIsSet = "finest_scale_is_set";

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

// What is already so is not set, since that would make a preset's value the user's.
void applySettings(const FileNode &node, const Context &context) {
    for (int option = 0; const disflow_option_info *info = disflow_describe_option(option);
         option++) {
        const FileNode value = node[info->name];
        if (!value.empty() && readNumber(value, info->name) != context.option(option)) {
            context.setOption(option, readNumber(value, info->name));
        }
    }
}

// As every release has saved them, and unlike the few settings that a user writes by hand.
bool holdsAllSettings(const FileNode &node) {
    for (int option = 0; option <= DISFLOW_USE_LAST_FLOW; option++) {
        if (node[disflow_describe_option(option)->name].empty()) {
            return false;
        }
    }
    return true;
}

void checkStride(const FileNode &node, const Context &applied) {
    const int stride = static_cast<int>(applied.option(DISFLOW_PATCH_STRIDE));
    if (readInteger(node, "patch_stride", stride) != stride) {
        CV_Error(Error::StsParseError, format("the saved patch_stride is %d, but patch_overlap %g "
                                              "makes it %d: remove one of the two",
                                              readInteger(node, "patch_stride", stride),
                                              applied.option(DISFLOW_PATCH_OVERLAP), stride));
    }
}

} // namespace

Context::Context(int preset) : context_(nullptr, disflow_destroy) {
    disflow_context *context = nullptr;
    call(disflow_create, preset, &context);
    context_.reset(context);
}

disflow_context *Context::withThreads() const {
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
    storage << "name" << className << "format_version" << kFormatVersion;
    for (int index = 0; const disflow_option_info *info = disflow_describe_option(index); index++) {
        if (info->type == DISFLOW_REAL) {
            storage << info->name << option(index);
        } else {
            storage << info->name << static_cast<int>(option(index));
        }
    }
    if (disflow_is_set(get(), DISFLOW_FINEST_SCALE) != 0) {
        storage << kFinestIsSet << 1;
    }
}

void Context::read(const FileNode &node, const std::set<String> &classKeys) const {
    const int version = node.isMap() ? readInteger(node, "format_version", 0) : 0;
    if (version < 1) {
        CV_Error(Error::StsParseError,
                 "the node holds no disflow settings: it has no format_version");
    }
    if (version > kFormatVersion) {
        CV_Error(
            Error::StsParseError,
            format("the settings have format_version %d, which needs a newer disflow", version));
    }
    for (const FileNode &value : node) { // a misspelt name must not go unnoticed
        if (value.name() != "name" && value.name() != "format_version" &&
            value.name() != kFinestIsSet && classKeys.count(value.name()) == 0) {
            findOption(value.name());
        }
    }
    const Context trial(DISFLOW_PRESET_FAST); // which throws before anything changes
    applySettings(node, trial);
    checkStride(node, trial);
    const bool finestIsSet = readInteger(node, kFinestIsSet, 0) != 0;
    applySettings(node, *this);
    applySettings(node, *this); // a later setting may have changed an earlier one
    if (holdsAllSettings(node)) {
        call(disflow_adopt_nearest_preset, get());
    }
    if (finestIsSet) {
        setOption(DISFLOW_FINEST_SCALE, option(DISFLOW_FINEST_SCALE));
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
