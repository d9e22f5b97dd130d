// SPDX-License-Identifier: Apache-2.0
// What the four algorithm classes share: a C context, and its settings.
#pragma once

#include <memory>
#include <set>

#include "convert.hpp"

namespace cv::disflow {

class Context {
public:
    explicit Context(int preset);

    [[nodiscard]] disflow_context *get() const { return context_.get(); }
    // For a computing call: follows cv::setNumThreads and cv::setUseOptimized.
    [[nodiscard]] disflow_context *withThreads() const;
    [[nodiscard]] Size outputSize(Size frame) const;

    [[nodiscard]] double option(int option) const { return disflow_get(get(), option); }
    void setOption(int option, double value) const { call(disflow_set, get(), option, value); }
    static int findOption(const String &name);
    void setMask(InputArray mask) const;

    void write(FileStorage &storage, const String &className) const;
    // As disflow_restore. classKeys are the other names that the node may hold.
    void read(const FileNode &node, const std::set<String> &classKeys = {}) const;

private:
    std::unique_ptr<disflow_context, void (*)(disflow_context *)> context_;
};

// With FAST, for the functions that have no object. It keeps its memory from call to call.
const Context &contextOfThread();

// A whole number that a class saves besides the context's settings; fallback if it is absent.
int readInteger(const FileNode &node, const char *name, int fallback);

template <typename Interface>
class WithContext : public Interface {
public:
    explicit WithContext(int preset) : context_(preset) {}

    [[nodiscard]] double getOption(const String &name) const override {
        return context_.option(Context::findOption(name));
    }
    void setOption(const String &name, double value) override {
        context_.setOption(Context::findOption(name), value);
    }
    void write(FileStorage &storage) const override {
        context_.write(storage, this->getDefaultName());
    }
    void read(const FileNode &node) override { context_.read(node); }
    void clear() override { disflow_release_memory(context_.get()); }

    [[nodiscard]] const Context &context() const { return context_; }

private:
    Context context_;
};

#define DISFLOW_PROPERTY(Type, Name, OPTION)                          \
    Type get##Name() const override {                                 \
        return static_cast<Type>(context().option(DISFLOW_##OPTION)); \
    }                                                                 \
    void set##Name(Type value) override { context().setOption(DISFLOW_##OPTION, value); }

} // namespace cv::disflow
