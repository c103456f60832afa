// Stand-ins for Unity's vectors and rotations.
using System;

namespace UnityEngine
{
    public struct Mathf
    {
        public const float Rad2Deg = (float)(180 / Math.PI);
        public static float Atan2(float y, float x) => (float)Math.Atan2(y, x);
        public const float Deg2Rad = 1 / Rad2Deg;
        public static float Tan(float f) => (float)Math.Tan(f);
        public static float Abs(float f) => Math.Abs(f);
        public static float Max(float a, float b) => Math.Max(a, b);
        public static float Sqrt(float f) => (float)Math.Sqrt(f);
        public static float Clamp(float value, float min, float max) => Math.Min(Math.Max(value, min), max);
    }

    public struct Vector2
    {
        public float x, y;
        public Vector2(float x, float y) { this.x = x; this.y = y; }
        public static Vector2 Lerp(Vector2 a, Vector2 b, float t) => new Vector2(a.x + t * (b.x - a.x), a.y + t * (b.y - a.y));
        public static Vector2 MoveTowards(Vector2 current, Vector2 target, float maxDistanceDelta)
        {
            float across = target.x - current.x, along = target.y - current.y;
            return Lerp(current, target, Math.Min(maxDistanceDelta / Mathf.Sqrt(across * across + along * along), 1));
        }
    }

    public struct Vector3
    {
        public float x, y, z;
        public Vector3(float x, float y, float z) { this.x = x; this.y = y; this.z = z; }
        public float magnitude => Mathf.Sqrt(x * x + y * y + z * z);
        public static Vector3 Scale(Vector3 a, Vector3 b) => new Vector3(a.x * b.x, a.y * b.y, a.z * b.z);
        public static Vector3 zero => new Vector3(0, 0, 0);
        public static Vector3 one => new Vector3(1, 1, 1);
        public static Vector3 right => new Vector3(1, 0, 0);
        public static Vector3 up => new Vector3(0, 1, 0);
        public static Vector3 forward => new Vector3(0, 0, 1);
        public static Vector3 operator +(Vector3 a, Vector3 b) => new Vector3(a.x + b.x, a.y + b.y, a.z + b.z);
        public static Vector3 operator -(Vector3 a, Vector3 b) => a + b * -1;
        public static Vector3 operator *(Vector3 a, float d) => new Vector3(a.x * d, a.y * d, a.z * d);
    }

    public struct Quaternion
    {
        public float x, y, z, w;
        public Quaternion(float x, float y, float z, float w) { this.x = x; this.y = y; this.z = z; this.w = w; }
        System.Numerics.Quaternion Own => new System.Numerics.Quaternion(x, y, z, w);
        static Quaternion From(System.Numerics.Quaternion q) => new Quaternion(q.X, q.Y, q.Z, q.W);
        public static Quaternion identity => new Quaternion(0, 0, 0, 1);
        public static Quaternion Slerp(Quaternion a, Quaternion b, float t) => From(System.Numerics.Quaternion.Slerp(a.Own, b.Own, t));
        public static Quaternion LookRotation(Vector3 forward) => Euler(0, Mathf.Atan2(forward.x, forward.z) * Mathf.Rad2Deg, 0);
        public static Quaternion Inverse(Quaternion rotation) => From(System.Numerics.Quaternion.Inverse(rotation.Own));
        public static Quaternion Normalize(Quaternion q) => From(System.Numerics.Quaternion.Normalize(q.Own));
        public static Quaternion Euler(float x, float y, float z) =>
            From(System.Numerics.Quaternion.CreateFromYawPitchRoll(y / Mathf.Rad2Deg, x / Mathf.Rad2Deg, z / Mathf.Rad2Deg));
        public static Quaternion operator *(Quaternion lhs, Quaternion rhs) => From(lhs.Own * rhs.Own);
        public static Vector3 operator *(Quaternion rotation, Vector3 point)
        {
            var turned = rotation * new Quaternion(point.x, point.y, point.z, 0) * Inverse(rotation);
            return new Vector3(turned.x, turned.y, turned.z);
        }
    }
}
