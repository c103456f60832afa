// Stand-ins for Unity's objects, hierarchy and player loop, with the behaviours that Unity documents:
// a destroyed object equals null and throws when used, a child inherits its parent's scale, scripts run in their
// execution order, and a player without the focus stands still unless it runs in the background.
using System;
using System.Collections.Generic;
using System.Linq;
using System.Reflection;

namespace UnityEngine
{
    public enum HideFlags { None = 0, HideInInspector = 2 }

    public class Object
    {
        internal bool Destroyed;
        public HideFlags hideFlags { get; set; }

        public static T Instantiate<T>(T original) where T : Object
        {
            var copy = GameObject.CreatePrimitive(PrimitiveType.Cube);
            copy.transform.localScale = ((GameObject)(Object)original).transform.localScale;
            return (T)(Object)copy;
        }

        public static void Destroy(Object obj)
        {
            if (obj is GameObject owner)
                foreach (var part in owner.GetComponentsInChildren<Component>(true)) Destroy(part);
            if (obj is MonoBehaviour script && !script.Destroyed)
            {
                script.enabled = false;
                TestPlayer.Send(script, "OnDestroy");
            }
            if (obj is Transform own) own.gameObject.Destroyed = true;
            if (obj != null) obj.Destroyed = true;
        }

        static object Living(Object own) => ReferenceEquals(own, null) || own.Destroyed ? null : own;
        public static bool operator ==(Object x, Object y) => ReferenceEquals(Living(x), Living(y));
        public static bool operator !=(Object x, Object y) => !(x == y);
        public override bool Equals(object other) => ReferenceEquals(this, other);
        public override int GetHashCode() => base.GetHashCode();
    }

    public sealed class GameObject : Object
    {
        public static readonly List<GameObject> TestPrimitives = new List<GameObject>();
        readonly List<Component> _components = new List<Component>();
        readonly Transform _transform;

        public GameObject()
        {
            _transform = AddComponent<Transform>();
            TestPlayer.Objects.Add(this);
        }

        public Transform transform => Checked._transform;
        public SceneManagement.Scene scene => new SceneManagement.Scene();
        public bool activeSelf { get; private set; } = true;
        GameObject Checked => Destroyed ? throw new InvalidOperationException("The object has been destroyed.") : this;

        public static GameObject CreatePrimitive(PrimitiveType type)
        {
            TestPrimitives.Add(new GameObject());
            return TestPrimitives.Last();
        }

        public void SetActive(bool value) => Checked.activeSelf = value;

        public T AddComponent<T>() where T : Component
        {
            var component = (T)Activator.CreateInstance(typeof(T), true);
            component.gameObject = this;
            _components.Add(component);
            return component;
        }

        public T GetComponent<T>() => Own<T>().FirstOrDefault();
        public T GetComponentInChildren<T>() => GetComponentsInChildren<T>(false).FirstOrDefault();
        public T[] GetComponentsInChildren<T>(bool includeInactive) =>
            Own<T>().Concat(_transform.Children.Where(child => includeInactive || child.gameObject.activeSelf)
                .SelectMany(child => child.gameObject.GetComponentsInChildren<T>(includeInactive))).ToArray();
        internal IEnumerable<T> Own<T>() => _components.Where(own => own != null).OfType<T>();
    }

    public class Component : Object
    {
        public GameObject gameObject { get; internal set; }
        public Transform transform => gameObject.transform;
        public T GetComponent<T>() => gameObject.GetComponent<T>();
    }

    public class MonoBehaviour : Component
    {
        internal bool Loaded, Started;
        bool _enabled = true;

        public bool enabled
        {
            get => _enabled;
            set
            {
                if (value == _enabled) return;
                _enabled = value;
                if (Loaded) TestPlayer.Send(this, value ? "OnEnable" : "OnDisable");
            }
        }
    }

    public class Transform : Component
    {
        internal readonly List<Transform> Children = new List<Transform>();
        Transform _parent;

        /// <summary>Unlike Unity's, the setter keeps the local pose. Only tests use it.</summary>
        public Transform parent
        {
            get => _parent;
            set
            {
                _parent?.Children.Remove(this);
                (_parent = value)?.Children.Add(this);
            }
        }

        public Vector3 localPosition { get; set; }
        public Vector3 localScale { get; set; } = Vector3.one;
        public Quaternion localRotation { get; set; } = Quaternion.identity;
        public Vector3 lossyScale => parent == null ? localScale : Vector3.Scale(parent.lossyScale, localScale);

        public Quaternion rotation
        {
            get => parent == null ? localRotation : parent.rotation * localRotation;
            set => localRotation = parent == null ? value : Quaternion.Inverse(parent.rotation) * value;
        }

        public Vector3 position
        {
            get => parent == null ? localPosition : parent.TransformPoint(localPosition);
            set => localPosition = parent == null ? value : parent.InverseTransformPoint(value);
        }

        public Vector3 TransformVector(Vector3 vector)
        {
            var inParent = localRotation * Vector3.Scale(localScale, vector);
            return parent == null ? inParent : parent.TransformVector(inParent);
        }

        public Vector3 InverseTransformVector(Vector3 vector)
        {
            var turned = Quaternion.Inverse(localRotation) * (parent == null ? vector : parent.InverseTransformVector(vector));
            return new Vector3(turned.x / localScale.x, turned.y / localScale.y, turned.z / localScale.z);
        }

        public Vector3 TransformPoint(Vector3 position) => this.position + TransformVector(position);
        public Vector3 InverseTransformPoint(Vector3 position) => InverseTransformVector(position - this.position);
        public bool IsChildOf(Transform parent) => parent == this || (_parent != null && _parent.IsChildOf(parent));
    }

    /// <summary>A script is enabled at the next frame, as if it had been saved in the scene with its fields set.</summary>
    public static class TestPlayer
    {
        public static bool HasFocus = true;
        internal static readonly List<GameObject> Objects = new List<GameObject>();

        public static void Frame()
        {
            if (!HasFocus && !Application.runInBackground) return;
            for (MonoBehaviour script; (script = Scripts().FirstOrDefault(own => !own.Loaded) ?? Scripts().FirstOrDefault(own => !own.Started)) != null;)
            {
                script.Started = script.Loaded;
                script.Loaded = true;
                Send(script, script.Started ? "Start" : "OnEnable");
            }
            foreach (var message in new[] { "Update", "LateUpdate" })
                foreach (var script in Scripts().Where(own => own.Started).ToList()) Send(script, message);
        }

        public static void CloseScene()
        {
            foreach (var own in Objects.ToList())
                if (own != null && own.GetComponent<Collider>() == null) Object.Destroy(own);
            Objects.Clear();
            HasFocus = true;
            Application.runInBackground = false;
        }

        internal static void Send(MonoBehaviour script, string message) =>
            script.GetType().GetMethod(message, BindingFlags.NonPublic | BindingFlags.Public | BindingFlags.Instance)?.Invoke(script, null);

        static IEnumerable<MonoBehaviour> Scripts() => Objects.SelectMany(own => own.Own<MonoBehaviour>()).Where(own => own.enabled)
            .OrderBy(own => own.GetType().GetCustomAttribute<DefaultExecutionOrder>()?.order ?? 0);
    }
}

namespace UnityEngine.SceneManagement
{
    public struct Scene
    {
        public GameObject[] GetRootGameObjects() => TestPlayer.Objects.Where(own => own != null && own.transform.parent == null).ToArray();
    }
}
