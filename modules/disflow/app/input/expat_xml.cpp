#include <expat.h>

#include <climits>
#include <memory>
#include <utility>

#include "input/xml.hpp"

namespace {

struct Document {
    std::vector<XmlElement> elements;
    int open = -1;
};

void openElement(void *user, const char *name, const char **attributes) {
    auto &document = *static_cast<Document *>(user);
    XmlElement &element = document.elements.emplace_back();
    element.parent = std::exchange(document.open, document.elements.size() - 1);
    element.name = name;
    element.name.erase(0, element.name.rfind(':') + 1);
    for (; *attributes != nullptr; attributes += 2) {
        element.attributes[attributes[0]] = attributes[1];
    }
}

void closeElement(void *user, const char * /*name*/) {
    auto &document = *static_cast<Document *>(user);
    document.open = document.elements[document.open].parent;
}

void addText(void *user, const char *text, int length) {
    auto &document = *static_cast<Document *>(user);
    document.elements[document.open].text.append(text, length);
}

} // namespace

std::vector<XmlElement> parseXml(const std::string &text) {
    // Some microscopes declare UTF-8 and write Latin-1.
    for (const char *encoding : {static_cast<const char *>(nullptr), "ISO-8859-1"}) {
        const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(
            XML_ParserCreate(encoding), XML_ParserFree);
        if (!parser) {
            throw std::bad_alloc();
        }
        Document document;
        XML_SetUserData(parser.get(), &document);
        XML_SetElementHandler(parser.get(), openElement, closeElement);
        XML_SetCharacterDataHandler(parser.get(), addText);
        if (text.size() < INT_MAX && XML_Parse(parser.get(), text.data(),
                                               static_cast<int>(text.size()), 1) == XML_STATUS_OK) {
            return std::move(document.elements);
        }
    }
    return {};
}
