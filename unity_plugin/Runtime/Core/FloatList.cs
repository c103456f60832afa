using System;

namespace VTuberRelay
{
    /// <summary>The latest list of floats of one kind, handed between threads. It empties when the relay falls silent.</summary>
    public sealed class FloatList
    {
        internal const double Stale = 0.6; // seconds

        readonly float[] _values;
        int _count;
        double _arrival = double.NegativeInfinity;

        public FloatList(int capacity) => _values = new float[capacity];

        public int Capacity => _values.Length;

        /// <summary>Returns how many values there are.</summary>
        public int Read(double now, float[] result)
        {
            lock (_values)
            {
                var count = now - _arrival < Stale ? _count : 0;
                Array.Copy(_values, result, count);
                return count;
            }
        }

        internal bool Set(OscMessage message, double arrival)
        {
            lock (_values)
            {
                _arrival = arrival;
                for (_count = 0; !message.AtEnd; _count++)
                {
                    if (_count < _values.Length && message.TryRead(out _values[_count])) continue;
                    _count = 0;
                    return false;
                }
                return true;
            }
        }
    }
}
