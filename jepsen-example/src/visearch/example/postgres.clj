(ns visearch.example.postgres
  "PostgreSQL: one server, and transactions over JDBC at one isolation level."
  (:require [clojure.java.io :as io]
            [clojure.java.shell :as shell]
            [clojure.string :as str]
            [visearch.example.proxy :as proxy]
            [visearch.example.server :as server]
            [visearch.example.store :as store])
  (:import (java.io File IOException)
           (java.nio.file Files)
           (java.nio.file.attribute FileAttribute)
           (java.sql Array Connection DriverManager SQLException)))

(set! *warn-on-reflection* true)

(def isolation-levels
  "Each level's number in JDBC, and the claim that PostgreSQL's manual makes for it."
  {:read-uncommitted {:jdbc Connection/TRANSACTION_READ_UNCOMMITTED, :promise :read-committed}
   :read-committed   {:jdbc Connection/TRANSACTION_READ_COMMITTED, :promise :read-committed}
   :repeatable-read  {:jdbc Connection/TRANSACTION_REPEATABLE_READ, :promise :snapshot-isolation}
   :serializable     {:jdbc Connection/TRANSACTION_SERIALIZABLE, :promise :serializable}})

;; The server

(defn default-binary
  "Debian keeps the server off the PATH, in a folder for each version."
  []
  (or (->> (.listFiles (io/file "/usr/lib/postgresql"))
           (sort-by #(parse-double (.getName ^File %)))
           (map #(io/file % "bin/postgres"))
           (filter #(.exists ^File %))
           last)
      "postgres"))

(def ^:private root? (= "root" (System/getProperty "user.name")))

(defn- unprivileged
  "PostgreSQL refuses to run as root, so root runs it as the user `nobody`."
  [& command]
  (concat (when root? ["setpriv" "--reuid=65534" "--regid=65534" "--clear-groups"]) (map str command)))

(defn- run-to-end! [dir command]
  (let [{:keys [exit err]} (apply shell/sh (concat command [:dir dir]))]
    (when-not (zero? exit)
      (throw (ex-info (str "Could not set up PostgreSQL: " err) {:command command})))))

(defn- create-database! [binary scratch password]
  (spit (io/file scratch "password") password)
  (when root?
    (run-to-end! scratch ["chown" "-R" "65534:65534" "."]))
  (run-to-end! scratch (unprivileged (io/file (.getParentFile (io/file binary)) "initdb")
                                     "--pgdata=data" "--username=jepsen" "--pwfile=password"
                                     "--auth=scram-sha-256" "--locale=C" "--no-sync")))

(defn- start-server!
  "The data is kept in a temporary folder, since the user `nobody` may be unable to reach `dir`."
  [binary dir]
  (let [scratch  (.toFile (Files/createTempDirectory "visearch-postgres" (make-array FileAttribute 0)))
        password (str (random-uuid))]
    (try
      (create-database! binary scratch password)
      (-> (server/start! {:command #(unprivileged binary "-D" (io/file scratch "data") "-h" proxy/host "-p" %
                                                  "--unix_socket_directories=" "--fsync=off"
                                                  ;; Random transactions deadlock often.
                                                  "--deadlock_timeout=20ms")
                          :log     (io/file dir "postgres.log")
                          :ready   "ready to accept connections"
                          :signal  "QUIT"})
          (assoc :scratch scratch, :password password))
      (catch Throwable t
        (server/delete-folder! scratch)
        (throw t)))))

;; Transactions

(defn connect
  "A JDBC connection to the cluster's server."
  ^Connection [cluster timeout-ms]
  (let [{:keys [port password]} (first (vals (:servers cluster)))]
    (doto (DriverManager/getConnection (str "jdbc:postgresql://" proxy/host ":" port "/postgres") "jepsen" password)
      (.setNetworkTimeout nil (int timeout-ms)))))

(def ^:private statements
  {[:list :append] "INSERT INTO lists VALUES (?, ARRAY[?]) ON CONFLICT (k) DO UPDATE SET v = lists.v || excluded.v"
   [:list :r]      "SELECT v FROM lists WHERE k = ?"
   [:map :w]       "INSERT INTO registers VALUES (?, ?) ON CONFLICT (k) DO UPDATE SET v = excluded.v"
   [:map :r]       "SELECT v FROM registers WHERE k = ?"})

(defn step!
  "Performs one step of a transaction, and returns it with what it read."
  [^Connection conn type [f k value :as step]]
  (with-open [statement (.prepareStatement conn (statements [type f]))]
    (.setLong statement 1 k)
    (if (= :r f)
      (let [rows  (.executeQuery statement)
            found (when (.next rows) (.getObject rows 1))]
        [f k (if (instance? Array found) (vec (.getArray ^Array found)) found)])
      (do (.setLong statement 2 value)
          (.executeUpdate statement)
          step))))

(defn- rolled-back?
  "Class 40 has serialization failures and deadlocks."
  [^SQLException e]
  (str/starts-with? (str (.getSQLState e)) "40"))

(defn- refuse! [^SQLException e]
  (store/refuse! (first (str/split-lines (ex-message e)))))

(defn- transact!
  "Only a commit can leave the outcome unknown: without one, nothing was stored."
  [^Connection conn type steps]
  (let [done (try (mapv #(step! conn type %) steps)
                  (catch SQLException e
                    (if (rolled-back? e) (.rollback conn) (.close conn))
                    (refuse! e)))]
    (try (.commit conn)
         done
         (catch SQLException e
           (when (rolled-back? e)
             (refuse! e))
           (try (.close conn) (catch SQLException _))
           (throw (IOException. e))))))

(defn store
  "Options: the server's `:binary`; `:type` (:list or :map); `:isolation`; `:op-timeout-ms`."
  [{:keys [binary type isolation op-timeout-ms]}]
  (reify store/Store
    (start! [_ dir]
      (let [server  (start-server! (or binary (default-binary)) dir)
            cluster {:servers {"n1" server}}]
        (try
          (with-open [conn (connect cluster 30000)]
            (.execute (.createStatement conn) "CREATE TABLE lists (k bigint PRIMARY KEY, v bigint[]);
                                               CREATE TABLE registers (k bigint PRIMARY KEY, v bigint)"))
          cluster
          (catch Throwable t
            (server/stop! server)
            (throw t)))))

    (open [_ cluster _node]
      (let [current   (atom nil)
            connected (fn []
                        (if (some-> ^Connection @current .isClosed false?)
                          @current
                          (reset! current (doto (connect cluster op-timeout-ms)
                                            (.setTransactionIsolation (:jdbc (isolation-levels isolation)))
                                            (.setAutoCommit false)))))]
        (reify store/Session
          (perform! [_ _k _f steps]
            (try (transact! (connected) type steps)
                 ;; From connecting, or from rolling back.
                 (catch SQLException e
                   (some-> ^Connection @current .close)
                   (refuse! e))))

          (close! [_]
            (some-> ^Connection @current .close)))))))
