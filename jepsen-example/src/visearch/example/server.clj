(ns visearch.example.server
  "One server process on loopback, which never outlives this JVM."
  (:require [clojure.java.io :as io]
            [clojure.string :as str]
            [visearch.example.proxy :as proxy])
  (:import (java.util List)
           (java.util.concurrent TimeUnit)))

(set! *warn-on-reflection* true)

(def ^:private tether
  "A shell script that becomes the server, and leaves behind a watcher that sends
  it the signal $0 when standard input closes. That happens however the JVM dies,
  whereas a shutdown hook misses SIGKILL and crashes."
  "exec 3<&0; (read -r _ <&3; kill -s $0 $$) >/dev/null 2>&1 & exec \"$@\"")

(defn await!
  "Polls until `(done?)` is truthy, and throws after 30 seconds."
  [what done?]
  (let [deadline (+ (System/nanoTime) (.toNanos TimeUnit/SECONDS 30))]
    (while (not (done?))
      (when (< deadline (System/nanoTime))
        (throw (ex-info (str "Timed out waiting for " what) {})))
      (Thread/sleep 20))))

(defn delete-folder! [folder]
  (run! io/delete-file (reverse (file-seq folder))))

(defn stop!
  "Ends the server, waits until it is gone, and deletes its `:scratch` folder."
  [{:keys [^Process process scratch]}]
  (.close (.getOutputStream process))
  (when-not (.waitFor process 10 TimeUnit/SECONDS)
    (.waitFor (.destroyForcibly process)))
  (some-> scratch delete-folder!))

(defn start!
  "Runs `(command port)` for a free port, with its output in the file `log`. Returns
  the server, which has a `:port`, once the log says `ready`. `signal` ends it."
  [{:keys [command log ready signal]}]
  (io/make-parents log)
  (let [port    (with-open [socket (proxy/listen)] (.getLocalPort socket))
        words   (mapv str (command port))
        process (-> (ProcessBuilder. ^List (into ["sh" "-c" tether signal] words))
                    (.redirectErrorStream true)
                    (.redirectOutput (io/file log))
                    .start)
        server  {:process process, :port port}]
    (try
      ;; Ask the log and not the port, which another program may have taken.
      (await! (str (first words) " to start; see " log)
              #(if (.isAlive process)
                 (str/includes? (slurp log) ready)
                 (throw (ex-info (str "Could not start " (first words) ":\n" (slurp log))
                                 {:command words}))))
      server
      (catch Throwable t
        (stop! server)
        (throw t)))))
