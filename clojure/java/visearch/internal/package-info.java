/** The JVM's side of the native boundary. Only {@code visearch.core} may rely on it. */
package visearch.internal;
