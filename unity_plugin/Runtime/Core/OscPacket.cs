namespace VTuberRelay
{
    public interface IOscHandler
    {
        /// <summary>False if the message is a known one with unusable arguments.</summary>
        bool Handle(OscMessage message);
    }

    /// <summary>Walks an OSC datagram, trusting none of the lengths in it.</summary>
    public static class OscPacket
    {
        public const int MaxSize = 65536;
        const int MaxDepth = 16;

        /// <summary>False if anything was wrong. No message of a malformed packet reaches the handler.</summary>
        public static bool Dispatch(byte[] data, int length, IOscHandler handler) =>
            length >= 0 && length <= data.Length && Walk(data, 0, length, 0, null) && Walk(data, 0, length, 0, handler);

        internal static int Word(byte[] data, int at) =>
            data[at] << 24 | data[at + 1] << 16 | data[at + 2] << 8 | data[at + 3];

        static bool Walk(byte[] data, int at, int end, int depth, IOscHandler handler)
        {
            if (end - at < 4 || (end - at) % 4 != 0) return false;
            if (data[at] == '/') return Message(data, at, end, handler);
            var isBundle = end - at >= 16 && Word(data, at) == 0x2362756E && Word(data, at + 4) == 0x646C6500;
            if (!isBundle || depth == MaxDepth) return false;
            var good = true;
            for (at += 16; at < end;)
            {
                var size = Word(data, at);
                at += 4;
                if (size < 0 || size > end - at || size % 4 != 0) return false;
                good &= Walk(data, at, at + size, depth + 1, handler);
                at += size;
            }
            return good;
        }

        static bool Message(byte[] data, int start, int end, IOscHandler handler)
        {
            var tags = StringEnd(data, start, end);
            if (tags < 0) return false;
            if (tags == end) return handler == null || handler.Handle(new OscMessage(data, start, -1, end));
            var arguments = StringEnd(data, tags, end);
            if (arguments < 0 || data[tags] != ',') return false;
            if (handler != null) return handler.Handle(new OscMessage(data, start, tags + 1, arguments));
            for (int tag = tags + 1, at = arguments; data[tag] != 0; tag++)
            {
                at = ArgumentEnd(data, (char)data[tag], at, end);
                if (at < 0 || at > end) return false;
            }
            return true;
        }

        static int ArgumentEnd(byte[] data, char type, int at, int end)
        {
            switch (type)
            {
                case 'i': case 'f': case 'c': case 'r': case 'm': return at + 4;
                case 'd': case 'h': case 't': return at + 8;
                case 's': case 'S': return StringEnd(data, at, end);
                case 'T': case 'F': case 'N': case 'I': case '[': case ']': return at;
                case 'b':
                    var size = at + 4 <= end ? Word(data, at) : -1;
                    return size < 0 || size > MaxSize ? -1 : at + 4 + (size + 3) / 4 * 4;
                default: return -1;
            }
        }

        static int StringEnd(byte[] data, int at, int end)
        {
            for (var i = at; i < end; i++)
                if (data[i] == 0) return at + (i - at) / 4 * 4 + 4;
            return -1;
        }
    }
}
