using System.Text;

namespace VTuberRelay
{
    /// <summary>Numbers the names that arrive. One thread adds to it; any thread may read it.</summary>
    public sealed class NameTable
    {
        public const int None = -1;
        const int LongestName = 256;

        readonly byte[][] _bytes;
        readonly string[] _names;
        volatile int _count;
        int _expected;

        public NameTable(int capacity)
        {
            _bytes = new byte[capacity][];
            _names = new string[capacity];
        }

        public int Count => _count;

        public string this[int index] => _names[index];

        /// <summary><see cref="None"/> when the table cannot take the name.</summary>
        internal int Find(byte[] data, int start, int length)
        {
            // Names come in the same order every frame, so the search starts after the last one found.
            for (var tried = 0; tried < _count; tried++)
            {
                var index = (_expected + tried) % _count;
                if (!Matches(_bytes[index], data, start, length)) continue;
                _expected = index + 1;
                return index;
            }
            if (_count == _names.Length || length > LongestName) return None;
            _bytes[_count] = new byte[length];
            System.Array.Copy(data, start, _bytes[_count], 0, length);
            _names[_count] = Encoding.UTF8.GetString(data, start, length);
            return _count++;
        }

        static bool Matches(byte[] name, byte[] data, int start, int length)
        {
            if (name.Length != length) return false;
            for (var i = 0; i < length; i++)
                if (name[i] != data[start + i]) return false;
            return true;
        }
    }
}
