using System;

namespace VTuberRelay
{
    /// <summary>Hands whole frames from the receive thread to the renderer, interpolated to the renderer's own rate.</summary>
    public sealed class FrameBuffer
    {
        const double Creep = 1e-3; // seconds a second by which the clock offset may follow drift
        const double Restart = 0.25; // seconds of disagreement between the clocks that mean a new start
        const double JitterAllowance = 0.006; // seconds

        readonly RelayFrame[] _frames = new RelayFrame[32];
        readonly object _lock = new object();
        int _newest, _count;
        double _offset, _period = 1 / 60.0, _lastArrival = double.NegativeInfinity;

        public FrameBuffer()
        {
            for (var i = 0; i < _frames.Length; i++) _frames[i] = new RelayFrame();
        }

        public double FrameRate { get { lock (_lock) return 1 / _period; } }

        public double LastArrival { get { lock (_lock) return _lastArrival; } }

        public void Add(RelayFrame frame, double arrival)
        {
            lock (_lock)
            {
                var transit = arrival - frame.Time;
                var step = frame.Time - _frames[_newest].Time;
                if (_count == 0 || Math.Abs(transit - _offset) > Restart)
                {
                    _count = 0;
                    _offset = transit;
                }
                else if (step <= 0) return; // overtaken on the way
                else
                {
                    // The quickest packet shows the offset between the clocks, free of jitter.
                    _offset = Math.Min(_offset + Creep * step, transit);
                    _period += 0.02 * (Math.Min(step, 0.05) - _period);
                }
                _newest = (_newest + 1) % _frames.Length;
                _frames[_newest].CopyFrom(frame);
                _count = Math.Min(_count + 1, _frames.Length);
                _lastArrival = arrival;
            }
        }

        /// <summary>False until a frame has come. Interpolating shows the stream about one frame later.</summary>
        public bool Sample(double now, bool interpolate, RelayFrame result)
        {
            lock (_lock)
            {
                if (_count == 0) return false;
                var time = interpolate ? now - _offset - _period - JitterAllowance : double.PositiveInfinity;
                var age = 0;
                while (age < _count - 1 && Aged(age).Time > time) age++;
                result.CopyFrom(Aged(age));
                if (age > 0 && time > result.Time)
                    result.MoveToward(Aged(age - 1), (float)((time - result.Time) / (Aged(age - 1).Time - result.Time)));
                return true;
            }
        }

        RelayFrame Aged(int age) => _frames[(_newest - age + _frames.Length) % _frames.Length];
    }
}
