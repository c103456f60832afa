// Stand-ins for the parts of Unity that the package uses. The signatures follow Unity 2021.3; the bodies are
// the least that lets tests pose a skeleton. They prove nothing about Unity's own behaviour.
using System;
using System.Collections.Generic;
using System.Linq;

namespace UnityEngine
{
    public class Object
    {
        public static T Instantiate<T>(T original) where T : Object => (T)(Object)GameObject.CreatePrimitive(PrimitiveType.Cube);
    }

    public sealed class LineRenderer : Component
    {
        public readonly Vector3[] TestPositions = new Vector3[256];
        public int positionCount { get; set; }
        public bool useWorldSpace { get; set; }
        public void SetPosition(int index, Vector3 position) => TestPositions[index] = position;
    }

    public sealed class GameObject : Object
    {
        readonly List<Component> _components = new List<Component>();
        public GameObject() { transform = AddComponent<Transform>(); }
        public Transform transform { get; }
        public bool activeSelf { get; private set; } = true;
        public static readonly List<GameObject> TestPrimitives = new List<GameObject>();
        public static GameObject CreatePrimitive(PrimitiveType type)
        {
            TestPrimitives.Add(new GameObject());
            return TestPrimitives.Last();
        }
        public void SetActive(bool value) => activeSelf = value;
        public T AddComponent<T>() where T : Component
        {
            var component = Activator.CreateInstance<T>();
            component.gameObject = this;
            _components.Add(component);
            return component;
        }
        public T GetComponent<T>() => _components.OfType<T>().FirstOrDefault();
        public T GetComponentInChildren<T>() => GetComponent<T>();
        public T[] GetComponentsInChildren<T>(bool includeInactive) => _components.OfType<T>().ToArray();
    }

    public class Component : Object
    {
        public GameObject gameObject { get; internal set; }
        public Transform transform => gameObject.transform;
        public T GetComponent<T>() => gameObject.GetComponent<T>();
    }

    public class MonoBehaviour : Component { }

    public class Transform : Component
    {
        public Transform parent { get; set; }
        public Vector3 localPosition { get; set; }
        public Vector3 localScale { get; set; }
        public Vector3 TransformPoint(Vector3 point) => position + rotation * point;
        public bool IsChildOf(Transform parent) => parent == this;
        public Quaternion localRotation { get; set; } = new Quaternion(0, 0, 0, 1);
        public Quaternion rotation => parent == null ? localRotation : parent.rotation * localRotation;
        public Vector3 position => parent == null ? localPosition : parent.position + parent.rotation * localPosition;
    }

    public class Animator : Component
    {
        public readonly Dictionary<HumanBodyBones, Transform> TestBones = new Dictionary<HumanBodyBones, Transform>();
        public bool isHuman => true;
        public Transform GetBoneTransform(HumanBodyBones humanBoneId) => TestBones.TryGetValue(humanBoneId, out Transform bone) ? bone : null;
    }

    public sealed class Mesh : Object
    {
        public string[] TestShapes;
        public int blendShapeCount => TestShapes.Length;
        public string GetBlendShapeName(int shapeIndex) => TestShapes[shapeIndex];
    }

    public class SkinnedMeshRenderer : Component
    {
        readonly float[] _weights = new float[64];
        public Mesh sharedMesh { get; set; }
        public float GetBlendShapeWeight(int index) => _weights[index];
        public void SetBlendShapeWeight(int index, float value) => _weights[index] = value;
    }

    public sealed class AudioSource : Component
    {
        public void GetOutputData(float[] samples, int channel)
        {
            for (var i = 0; i < samples.Length; i++) samples[i] = i % 2 == 0 ? 0.25f : -0.25f;
        }
    }

    public class Collider : Component { }
    public enum PrimitiveType { Cube = 3 }
    public enum QueryTriggerInteraction { UseGlobal, Ignore }

    public struct LayerMask
    {
        public static implicit operator int(LayerMask mask) => ~0;
        public static implicit operator LayerMask(int intVal) => new LayerMask();
    }

    /// <summary>A world with one ceiling, at 1.3 m.</summary>
    public class Physics
    {
        static readonly Collider Ceiling = new GameObject().AddComponent<Collider>();
        public static int OverlapBoxNonAlloc(Vector3 center, Vector3 halfExtents, Collider[] results, Quaternion orientation, int mask, QueryTriggerInteraction queryTriggerInteraction)
        {
            results[0] = Ceiling;
            return center.y + halfExtents.y > 1.3f ? 1 : 0;
        }
    }

    public sealed class Camera : Component { public static Camera main => null; }
    public sealed class Light : Component { public Color color { get; set; } }

    public struct Color
    {
        public static Color green => new Color();
        public static Color yellow => new Color();
        public static Color red => new Color();
    }

    public class Application { public static bool isPlaying => true; }
    public class Time { public static float unscaledDeltaTime => 1 / 60f; }
    public class Debug { public static void LogError(object message, Object context) { } }

    public struct Mathf
    {
        public const float Rad2Deg = (float)(180 / Math.PI);
        public static float Atan2(float y, float x) => (float)Math.Atan2(y, x);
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

    public enum HumanBodyBones { Hips = 0, Neck = 9, Head = 10, LeftEye = 21, RightEye = 22, LeftThumbProximal = 24, LeftThumbIntermediate = 25, LastBone = 55 }
    public enum RuntimeInitializeLoadType { AfterSceneLoad, BeforeSceneLoad }

    public sealed class AddComponentMenu : Attribute { public AddComponentMenu(string menuName) { } }
    public sealed class DisallowMultipleComponent : Attribute { }
    public class DefaultExecutionOrder : Attribute { public DefaultExecutionOrder(int order) { } }
    public sealed class RequireComponent : Attribute { public RequireComponent(Type requiredComponent) { } }
    public class TooltipAttribute : Attribute { public TooltipAttribute(string tooltip) { } }
    public sealed class RangeAttribute : Attribute { public RangeAttribute(float min, float max) { } }
    public class RuntimeInitializeOnLoadMethodAttribute : Attribute { public RuntimeInitializeOnLoadMethodAttribute(RuntimeInitializeLoadType loadType) { } }
}

namespace UnityEngine.Scripting
{
    public class AlwaysLinkAssemblyAttribute : Attribute { }
}

namespace UnityEngine.Events
{
    public delegate void UnityAction();

    public class UnityEvent
    {
        UnityAction _listeners;
        public void AddListener(UnityAction call) => _listeners += call;
        public void RemoveListener(UnityAction call) => _listeners -= call;
        public void Invoke() => _listeners?.Invoke();
    }
}

namespace UnityEditor
{
    public enum MessageType { None, Info, Warning, Error }
    public class CustomEditor : Attribute { public CustomEditor(Type inspectedType) { } }

    public class Editor
    {
        public UnityEngine.Object target { get; set; }
        public virtual bool RequiresConstantRepaint() => false;
        public virtual void OnInspectorGUI() { }
        public bool DrawDefaultInspector() => false;
    }

    public sealed class EditorGUILayout
    {
        public static string TestText = "";
        public static void HelpBox(string message, MessageType type) => TestText += message;
    }
}
