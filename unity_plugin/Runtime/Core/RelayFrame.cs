using System;

namespace VTuberRelay
{
    public enum Tracking { Waiting, Tracked, Filled, Lost }

    /// <summary>One whole frame. Arrays are indexed as the receiver's name tables are, with NaN for what is absent.</summary>
    public sealed class RelayFrame
    {
        public const int MaxExpressions = 512, MaxBones = 128;

        /// <summary>Position xyz, then quaternion xyzw.</summary>
        public const int PoseSize = 7;

        public readonly float[] Weights = Absent(MaxExpressions);
        public readonly float[] Bones = Absent(MaxBones * PoseSize);
        public readonly float[] Root = Absent(PoseSize);

        /// <summary>The point xyz, the weight, and a glance away as pitch and yaw in degrees.</summary>
        public readonly float[] Gaze = new float[6];

        /// <summary>Where the relay's gaze has this avatar's eyes, xyz, and the degrees by which it has it turned.</summary>
        public readonly float[] Seat = Absent(4);

        /// <summary>The avatar's size relative to 1.6 m while the relay generates its body, and otherwise 0.</summary>
        public float BodyScale;

        public int GazeTarget = NameTable.None;
        public Tracking Tracking;

        /// <summary>Seconds on the relay's clock.</summary>
        public double Time;

        public void CopyFrom(RelayFrame other)
        {
            Array.Copy(other.Weights, Weights, Weights.Length);
            Array.Copy(other.Bones, Bones, Bones.Length);
            Array.Copy(other.Root, Root, Root.Length);
            Array.Copy(other.Gaze, Gaze, Gaze.Length);
            Array.Copy(other.Seat, Seat, Seat.Length);
            GazeTarget = other.GazeTarget;
            BodyScale = other.BodyScale;
            Tracking = other.Tracking;
            Time = other.Time;
        }

        /// <summary>Moves this frame a share of the way to the next. The gaze target does not slide.</summary>
        public void MoveToward(RelayFrame next, float share)
        {
            for (var i = 0; i < Weights.Length; i++) Weights[i] += share * (next.Weights[i] - Weights[i]);
            for (var at = 0; at < Bones.Length; at += PoseSize) MovePose(Bones, next.Bones, at, share);
            MovePose(Root, next.Root, 0, share);
            Time += share * (next.Time - Time);
        }

        static void MovePose(float[] pose, float[] next, int at, float share)
        {
            if (float.IsNaN(pose[at])) return;
            float agreement = 0, squares = 0;
            for (var i = at; i < at + 3; i++) pose[i] += share * (next[i] - pose[i]);
            for (var i = at + 3; i < at + PoseSize; i++) agreement += pose[i] * next[i];
            for (var i = at + 3; i < at + PoseSize; i++)
            {
                pose[i] += share * ((agreement < 0 ? -next[i] : next[i]) - pose[i]);
                squares += pose[i] * pose[i];
            }
            if (squares < 1e-12f) return;
            for (var i = at + 3; i < at + PoseSize; i++) pose[i] /= (float)Math.Sqrt(squares);
        }

        static float[] Absent(int length)
        {
            var values = new float[length];
            for (var i = 0; i < length; i++) values[i] = float.NaN;
            return values;
        }
    }
}
