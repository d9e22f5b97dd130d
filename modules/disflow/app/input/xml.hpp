// XML through Expat.
#pragma once

#include <map>
#include <string>
#include <vector>

struct XmlElement {
    std::string name; // without its prefix
    std::map<std::string, std::string> attributes;
    std::string text;
    int parent = -1; // its index
};

inline std::string attributeOf(const XmlElement &element, const std::string &name,
                               const std::string &fallback = "") {
    const auto found = element.attributes.find(name);
    return found == element.attributes.end() ? fallback : found->second;
}

// In the order in which they open. Empty if the text is not XML.
std::vector<XmlElement> parseXml(const std::string &text);
