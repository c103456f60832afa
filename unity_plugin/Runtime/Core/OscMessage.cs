using System;
using System.Text;

namespace VTuberRelay
{
    /// <summary>A view of one checked message in a receive buffer. Reading an argument moves past it.</summary>
    public struct OscMessage
    {
        readonly byte[] _data;
        readonly int _start;
        int _tag, _argument;

        internal OscMessage(byte[] data, int start, int tags, int arguments)
        {
            _data = data;
            _start = start;
            _tag = tags;
            _argument = arguments;
        }

        /// <summary>The form that <see cref="Is"/> compares with.</summary>
        public static byte[] Address(string address) => Encoding.UTF8.GetBytes(address + "\0");

        public bool Is(byte[] address)
        {
            // The message's own terminator ends the loop before its buffer does.
            for (var i = 0; i < address.Length; i++)
                if (_data[_start + i] != address[i]) return false;
            return true;
        }

        public bool AtEnd => _tag < 0 || _data[_tag] == 0;

        public bool TryRead(out int value)
        {
            value = Next('i') ? Word() : 0;
            return Advance('i');
        }

        /// <summary>Fails on NaN and infinity, which would spread through a whole skeleton.</summary>
        public bool TryRead(out float value)
        {
            value = Next('f') ? BitConverter.Int32BitsToSingle(Word()) : 0;
            return Advance('f') && !float.IsNaN(value) && !float.IsInfinity(value);
        }

        public bool TryRead(float[] values, int first, int count)
        {
            for (var i = first; i < first + count; i++)
                if (!TryRead(out values[i])) return false;
            return true;
        }

        /// <summary>Reads a string as its index in a table, which allocates only for a new name.</summary>
        public bool TryRead(NameTable names, out int index)
        {
            index = NameTable.None;
            if (!Next('s')) return false;
            var length = Array.IndexOf(_data, (byte)0, _argument) - _argument;
            index = names.Find(_data, _argument, length);
            _tag++;
            _argument += length / 4 * 4 + 4;
            return true;
        }

        bool Next(char type) => _tag >= 0 && _data[_tag] == type;

        int Word() => OscPacket.Word(_data, _argument);

        bool Advance(char type)
        {
            if (!Next(type)) return false;
            _tag++;
            _argument += 4;
            return true;
        }
    }
}
