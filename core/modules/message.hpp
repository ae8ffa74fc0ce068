#pragma once

#include <cstring>
#include <filesystem>
#include <string>
#include <tuple>
#include <type_traits>
#include <vector>

#include "modules/preset.hpp"

namespace pinna {

template <class T>
auto fields_of(T& v) {
    using Plain = std::remove_const_t<T>;
    if constexpr (std::is_same_v<Plain, ParameterDescription>) {
        return std::tie(v.name, v.description, v.unit, v.type, v.live, v.output, v.minimum,
                        v.maximum, v.default_number, v.default_text, v.choices);
    } else if constexpr (std::is_same_v<Plain, RendererDetails>) {
        return std::tie(v.name, v.version, v.author, v.date, v.description, v.parameters,
                        v.is_effect, v.source_parameters);
    } else if constexpr (std::is_same_v<Plain, Value>) {
        return std::tie(v.number, v.text, v.files);
    } else if constexpr (std::is_same_v<Plain, InstanceInfo>) {
        return std::tie(v.output, v.channels, v.latency_frames, v.tail_frames, v.reads_sources,
                        v.loudspeakers, v.files, v.reach_frames, v.reads_room);
    } else {
        auto& [first, second] = v;
        return std::tie(first, second);
    }
}

/// Values on their way between the host and its helper or its cache. Both ends are of one build, so
/// plain structs travel as their bytes. Read them in the order that they were written.
class Message {
public:
    Message() = default;
    explicit Message(std::string bytes) : bytes_(std::move(bytes)) {}
    const std::string& bytes() const { return bytes_; }

    template <class... T>
    Message& write(const T&... values) {
        (write_one(values), ...);
        return *this;
    }

    template <class... T>
    void read(T&... values) {
        (read_one(values), ...);
    }

    template <class T>
    T next() {
        T value{};
        read_one(value);
        return value;
    }

private:
    template <class T>
    void write_one(const T& value) {
        if constexpr (std::is_trivially_copyable_v<T>) {
            bytes_.append(reinterpret_cast<const char*>(&value), sizeof value);
        } else if constexpr (std::is_same_v<T, std::filesystem::path>) {
            write_one(value.string());
        } else if constexpr (requires { value.size(); }) {
            write_one(value.size());
            if constexpr (std::is_trivially_copyable_v<typename T::value_type>) {
                bytes_.append(reinterpret_cast<const char*>(value.data()),
                              value.size() * sizeof value[0]);
            } else {
                for (const auto& item : value) write_one(item);
            }
        } else {
            std::apply([this](const auto&... field) { this->write(field...); }, fields_of(value));
        }
    }

    template <class T>
    void read_one(T& value) {
        if constexpr (std::is_trivially_copyable_v<T>) {
            read_bytes(&value, sizeof value);
        } else if constexpr (std::is_same_v<T, std::filesystem::path>) {
            value = next<std::string>();
        } else if constexpr (requires { value.size(); }) {
            const auto count = next<std::size_t>();
            require(count);
            value.resize(count);
            if constexpr (std::is_trivially_copyable_v<typename T::value_type>) {
                if (count != 0) read_bytes(value.data(), count * sizeof value[0]);
            } else {
                for (auto& item : value) read_one(item);
            }
        } else {
            std::apply([this](auto&... field) { this->read(field...); }, fields_of(value));
        }
    }

    void read_bytes(void* out, std::size_t count) {
        require(count);
        std::memcpy(out, bytes_.data() + read_, count);
        read_ += count;
    }

    void require(std::size_t bytes) const {
        if (bytes > bytes_.size() - read_) throw Error("its process gave a garbled answer");
    }

    std::string bytes_;
    std::size_t read_ = 0;
};

/// Writes what the helper needs, beside the image's copy, to make the preset's renderer.
Message& write_renderer(Message& message, const Preset& preset);

}  // namespace pinna
