// Stand-ins for the components, attributes and editor classes of Unity that the package uses. The signatures follow
// Unity 2021.3.
using System;
using System.Collections.Generic;

namespace UnityEngine
{
    public sealed class LineRenderer : Component
    {
        public readonly Vector3[] TestPositions = new Vector3[256];
        public int positionCount { get; set; }
        public bool useWorldSpace { get; set; }
        public void SetPosition(int index, Vector3 position) => TestPositions[index] = position;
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
        public static Quaternion TestOrientation;
        public static Vector3 TestHalfExtents;
        public static int OverlapBoxNonAlloc(Vector3 center, Vector3 halfExtents, Collider[] results, Quaternion orientation, int mask, QueryTriggerInteraction queryTriggerInteraction)
        {
            TestOrientation = orientation;
            TestHalfExtents = halfExtents;
            results[0] = Ceiling;
            return center.y + halfExtents.y > 1.3f ? 1 : 0;
        }
    }

    public enum CameraClearFlags { Skybox = 1, SolidColor = 2 }

    public sealed class Camera : Component
    {
        public static Camera main => null;
        public CameraClearFlags clearFlags { get; set; } = CameraClearFlags.Skybox;
        public Color backgroundColor { get; set; }
        public float fieldOfView { get; set; } = 60;
        public float nearClipPlane { get; set; } = 0.3f;
    }

    public sealed class Light : Component { public Color color { get; set; } }

    public struct Color
    {
        public float r, g, b, a;
        public Color(float r, float g, float b, float a) { this.r = r; this.g = g; this.b = b; this.a = a; }
        public static Color green => new Color(0, 1, 0, 1);
        public static Color yellow => new Color(1, 0.92f, 0.016f, 1);
        public static Color red => new Color(1, 0, 0, 1);
    }

    public class Application
    {
        public static bool isPlaying => true;
        public static bool isEditor => false;
        public static bool runInBackground { get; set; }
        public static int targetFrameRate { get; set; } = -1;
    }

    public class QualitySettings { public static int vSyncCount { get; set; } = 1; }
    public class Screen { public static void SetResolution(int width, int height, bool fullscreen) { } }
    public class Time { public static float unscaledDeltaTime => 1 / 60f; }
    public class Debug { public static void LogError(object message, Object context) { } }

    public enum HumanBodyBones { Hips = 0, Spine = 7, Neck = 9, Head = 10, LeftEye = 21, RightEye = 22, LeftThumbProximal = 24, LeftThumbIntermediate = 25, LastBone = 55 }
    public enum RuntimeInitializeLoadType { AfterSceneLoad, BeforeSceneLoad }

    public sealed class AddComponentMenu : Attribute { public AddComponentMenu(string menuName) { } }
    public sealed class DisallowMultipleComponent : Attribute { }
    public class DefaultExecutionOrder : Attribute
    {
        public DefaultExecutionOrder(int order) { this.order = order; }
        public int order { get; }
    }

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
