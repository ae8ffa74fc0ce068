#include "network/sockets.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>
#include <cmath>
#include <utility>
// Asio 1.74 uses <utility> without including it.
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ip/udp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/serial_port.hpp>

#include "io/text.hpp"
#include "pinna/error.hpp"
#include "platform/file.hpp"
#include "platform/system.hpp"

// Asio returns the error code that it has also stored in its last argument.
// NOLINTBEGIN(bugprone-unused-return-value)
namespace pinna::hosts {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using asio::ip::udp;
using Failure = boost::system::error_code;

void ignore(const Failure& /*failure*/) {}

/// Lets what has been started on `device` run until something ends, and cancels the rest.
template <class Device>
void await(asio::io_context& context, Device& device, double timeout_s) {
    context.restart();
    context.run_one_for(std::chrono::microseconds(std::llround(1e6 * std::max(timeout_s, 1e-3))));
    Failure ignored;
    device.cancel(ignored);
    context.restart();
    context.run();
}

void interrupt(asio::io_context& context) {
    asio::post(context, [] {});
}

asio::ip::address parse_address(const std::string& text) {
    if (text == "localhost") return asio::ip::address_v4::loopback();
    Failure failure;
    asio::ip::address address = asio::ip::make_address(text, failure);
    if (failure) throw Error(in_quotes(text) + " is not an IP address");
    return address;
}

template <class Socket>
void bind_to(Socket& socket, const std::string& address, int port) {
    constexpr bool is_tcp = std::is_same_v<Socket, tcp::acceptor>;
    const typename Socket::endpoint_type place(parse_address(address), port);
    try {
        socket.open(place.protocol());
        keep_from_children(socket.native_handle());
        // For UDP this option would let two programs share the port unawares.
        socket.set_option(asio::socket_base::reuse_address(is_tcp && listeners_reuse_addresses));
        socket.bind(place);
        socket.non_blocking(true);
        if constexpr (is_tcp) socket.listen();
    } catch (const boost::system::system_error& error) {
        throw Error(fmt::format("{} port {} of {} cannot be opened: {}", is_tcp ? "TCP" : "UDP",
                                port, address, error.code().message()));
    }
}

/// The addresses that begin with the same bits. IPv4 is held as IPv6 maps it.
class Subnet {
public:
    explicit Subnet(const std::string& text) {
        const std::size_t slash = text.find('/');
        const asio::ip::address address = parse_address(text.substr(0, slash));
        bytes_ = bytes_of(address);
        if (slash == std::string::npos) return;
        const unsigned most = address.is_v4() ? 32 : 128;
        const char* const end = text.data() + text.size();
        const auto read = std::from_chars(text.data() + slash + 1, end, bits_);
        if (read.ec != std::errc() || read.ptr != end || bits_ > most) {
            throw Error(fmt::format("{}: a number of bits from 0 to {} must follow the slash",
                                    in_quotes(text), most));
        }
        bits_ += 128 - most;
    }

    bool holds(const asio::ip::address& address) const {
        const Bytes other = bytes_of(address);
        for (unsigned bit = 0; bit < bits_; ++bit) {
            if (((bytes_[bit / 8] ^ other[bit / 8]) & (0x80U >> bit % 8)) != 0) return false;
        }
        return true;
    }

private:
    using Bytes = asio::ip::address_v6::bytes_type;
    static Bytes bytes_of(const asio::ip::address& address) {
        if (address.is_v6()) return address.to_v6().to_bytes();
        return asio::ip::make_address_v6(asio::ip::v4_mapped, address.to_v4()).to_bytes();
    }

    Bytes bytes_{};
    unsigned bits_ = 128;
};

std::optional<std::size_t> transferred(std::size_t bytes, const Failure& failure) {
    if (failure && failure != asio::error::would_block) return std::nullopt;
    return bytes;
}

}  // namespace

double now_s() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

bool is_loopback(const std::string& address) { return parse_address(address).is_loopback(); }

struct TcpStream::Parts {
    asio::io_context context{1};
    tcp::socket socket{context};

    void prepare() {
        Failure ignored;
        keep_from_children(socket.native_handle());
        socket.set_option(tcp::no_delay(true), ignored);
        socket.set_option(asio::socket_base::keep_alive(true), ignored);
        socket.non_blocking(true, ignored);
    }
};

TcpStream::TcpStream() : parts_(std::make_unique<Parts>()) {}
TcpStream::TcpStream(TcpStream&&) noexcept = default;
TcpStream::~TcpStream() = default;

TcpStream::TcpStream(const std::string& host, int port, double timeout_s) : TcpStream() {
    Failure failure;
    const auto places = tcp::resolver(parts_->context).resolve(host, std::to_string(port), failure);
    for (const auto& place : places) {
        Failure ignored;
        parts_->socket.close(ignored);
        parts_->socket.async_connect(place, [&](const Failure& result) { failure = result; });
        await(parts_->context, parts_->socket, timeout_s);
        if (!failure) break;
    }
    if (failure) {
        throw Error(fmt::format(
            "cannot connect to port {} of {}: {}", port, host,
            failure == asio::error::operation_aborted ? "no answer in time" : failure.message()));
    }
    parts_->prepare();
}

void TcpStream::wait(bool to_read, bool to_write, double timeout_s) {
    if (to_read) parts_->socket.async_wait(tcp::socket::wait_read, ignore);
    if (to_write) parts_->socket.async_wait(tcp::socket::wait_write, ignore);
    await(parts_->context, parts_->socket, timeout_s);
}

void TcpStream::wake() { interrupt(parts_->context); }

std::optional<std::size_t> TcpStream::read(std::span<char> bytes) {
    Failure failure;
    const auto count = parts_->socket.read_some(asio::buffer(bytes.data(), bytes.size()), failure);
    return transferred(count, failure);
}

std::optional<std::size_t> TcpStream::write(std::string_view bytes) {
    Failure failure;
    const auto count = parts_->socket.write_some(asio::buffer(bytes.data(), bytes.size()), failure);
    return transferred(count, failure);
}

void TcpStream::end_writing() {
    Failure ignored;
    parts_->socket.shutdown(tcp::socket::shutdown_send, ignored);
}

std::string TcpStream::peer() const {
    Failure ignored;
    const tcp::endpoint place = parts_->socket.remote_endpoint(ignored);
    return fmt::format("{} port {}", place.address().to_string(), place.port());
}

struct TcpAcceptor::Parts {
    asio::io_context context{1};
    tcp::acceptor acceptor{context};
};

TcpAcceptor::TcpAcceptor(const std::string& address, int port) : parts_(std::make_unique<Parts>()) {
    bind_to(parts_->acceptor, address, port);
}

TcpAcceptor::~TcpAcceptor() = default;
int TcpAcceptor::port() const { return parts_->acceptor.local_endpoint().port(); }
void TcpAcceptor::wake() { interrupt(parts_->context); }

std::optional<TcpStream> TcpAcceptor::accept(double timeout_s) {
    parts_->acceptor.async_wait(tcp::acceptor::wait_read, ignore);
    await(parts_->context, parts_->acceptor, timeout_s);
    TcpStream stream;
    Failure failure;
    parts_->acceptor.accept(stream.parts_->socket, failure);
    if (failure == asio::error::no_descriptors) throw Error(failure.message());
    if (failure) return std::nullopt;
    stream.parts_->prepare();
    return stream;
}

void prepare_listener(std::intptr_t native_handle) {
    keep_from_children(native_handle);
    if (!listeners_reuse_addresses) return;
    asio::io_context context{1};
    tcp::acceptor borrowed(context, tcp::v4(),
                           static_cast<tcp::acceptor::native_handle_type>(native_handle));
    borrowed.set_option(asio::socket_base::reuse_address(true));
    borrowed.release();
}

struct UdpSocket::Parts {
    asio::io_context context{1};
    udp::socket socket{context};
    std::vector<Subnet> senders;
    udp::endpoint sender;
    std::array<char, 65536> bytes{};
};

UdpSocket::UdpSocket(const std::string& address, int port, const std::vector<std::string>& senders)
    : parts_(std::make_unique<Parts>()) {
    for (const std::string& sender : senders) parts_->senders.emplace_back(sender);
    bind_to(parts_->socket, address, port);
    Failure ignored;
    parts_->socket.set_option(asio::socket_base::receive_buffer_size(1 << 22), ignored);
}

UdpSocket::~UdpSocket() = default;
int UdpSocket::port() const { return parts_->socket.local_endpoint().port(); }
void UdpSocket::wake() { interrupt(parts_->context); }
std::string UdpSocket::sender() const { return parts_->sender.address().to_string(); }

std::optional<UdpSocket::Packet> UdpSocket::receive(double timeout_s) {
    Parts& parts = *parts_;
    Failure failure;
    const auto take = [&] {
        return parts.socket.receive_from(asio::buffer(parts.bytes), parts.sender, 0, failure);
    };
    std::size_t size = take();
    if (failure && timeout_s > 0) {
        parts.socket.async_wait(udp::socket::wait_read, ignore);
        await(parts.context, parts.socket, timeout_s);
        size = take();
    }
    if (failure) return std::nullopt;
    const auto holds = [&](const Subnet& net) { return net.holds(parts.sender.address()); };
    return Packet{{parts.bytes.data(), size},
                  parts.senders.empty() || std::ranges::any_of(parts.senders, holds)};
}

void UdpSocket::send(std::string_view bytes, const std::string& address, int port) {
    Failure ignored;
    parts_->socket.send_to(asio::buffer(bytes.data(), bytes.size()),
                           udp::endpoint(parse_address(address), port), 0, ignored);
}

struct SerialPort::Parts {
    asio::io_context context{1};
    asio::serial_port port{context};
    std::array<char, 4096> bytes{};
};

SerialPort::SerialPort(const std::string& path, int baud) : parts_(std::make_unique<Parts>()) {
    using Port = asio::serial_port;
    Port& port = parts_->port;
    try {
        port.open(path);
        keep_from_children(port.native_handle());
        port.set_option(Port::character_size(8));
        port.set_option(Port::parity());
        port.set_option(Port::stop_bits());
        port.set_option(Port::flow_control());
    } catch (const boost::system::system_error& error) {
        const bool is_other_file = error.code().value() == ENOTTY;
        throw Error(fmt::format("{}: it cannot be opened: {}", path,
                                is_other_file ? "it is no serial port" : error.code().message()));
    }
    Failure failure;
    port.set_option(Port::baud_rate(baud), failure);
    if (failure) throw Error(fmt::format("{}: it cannot run at {} baud", path, baud));
}

SerialPort::~SerialPort() = default;

std::string_view SerialPort::read(double timeout_s) {
    Failure failure;
    std::size_t size = 0;
    parts_->port.async_read_some(asio::buffer(parts_->bytes),
                                 [&](const Failure& result, std::size_t count) {
                                     failure = result;
                                     size = count;
                                 });
    await(parts_->context, parts_->port, timeout_s);
    if (failure && failure != asio::error::operation_aborted) throw Error(failure.message());
    return {parts_->bytes.data(), size};
}

void SerialPort::write(std::string_view bytes) {
    parts_->port.async_write_some(asio::buffer(bytes.data(), bytes.size()),
                                  [](const Failure& /*failure*/, std::size_t /*count*/) {});
    await(parts_->context, parts_->port, 0.1);
}

}  // namespace pinna::hosts
// NOLINTEND(bugprone-unused-return-value)
