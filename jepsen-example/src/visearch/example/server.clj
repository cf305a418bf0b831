(ns visearch.example.server
  "One Redis server process on loopback, which never outlives this JVM."
  (:require [clojure.java.io :as io]
            [clojure.string :as str]
            [visearch.example.proxy :as proxy])
  (:import (java.util List)
           (java.util.concurrent TimeUnit)))

(set! *warn-on-reflection* true)

(def ^:private tether
  "A shell script that becomes the server, and leaves behind a watcher that ends
  the server when standard input closes. That happens however the JVM dies,
  whereas a shutdown hook misses SIGKILL and crashes."
  "exec 3<&0; (read -r _ <&3; kill -9 $$) >/dev/null 2>&1 & exec \"$@\"")

(defn await!
  "Polls until `(done?)` is truthy, and throws after 30 seconds."
  [what done?]
  (let [deadline (+ (System/nanoTime) (.toNanos TimeUnit/SECONDS 30))]
    (while (not (done?))
      (when (< deadline (System/nanoTime))
        (throw (ex-info (str "Timed out waiting for " what) {})))
      (Thread/sleep 20))))

(defn stop!
  "Ends the server and waits until it is gone."
  [{:keys [^Process process]}]
  (.close (.getOutputStream process))
  (when-not (.waitFor process 5 TimeUnit/SECONDS)
    (.waitFor (.destroyForcibly process))))

(defn start!
  "Starts `binary` on a free port, with its log and data in `dir`. Returns the
  server, which has a `:port`, once it accepts connections."
  [binary dir]
  (let [log     (doto (io/file dir "redis.log") io/make-parents)
        port    (with-open [socket (proxy/listen)] (.getLocalPort socket))
        command ["sh" "-c" tether "sh" binary
                 "--bind" proxy/host "--port" (str port)
                 "--dir" (str (.getAbsoluteFile (io/file dir)))
                 "--save" "" "--appendonly" "no"
                 "--repl-diskless-sync-delay" "0"]
        process (-> (ProcessBuilder. ^List command)
                    (.redirectErrorStream true)
                    (.redirectOutput log)
                    .start)
        server  {:process process, :port port}]
    (try
      ;; Ask the log and not the port, which another program may have taken.
      (await! (str binary " to start; see " log)
              #(if (.isAlive process)
                 (str/includes? (slurp log) "Ready to accept connections")
                 (throw (ex-info (str "Could not start " binary ":\n" (slurp log))
                                 {:binary binary}))))
      server
      (catch Throwable t
        (stop! server)
        (throw t)))))
